import { maskUrl } from './url';

describe('maskUrl', () => {
  for (const [url, masked] of [
    ['/a/b', '/a/b'],
    ['https://me:pw@a.test/x@y', 'https://a.test/x@y'],
    ['/a?page=12&empty=&code=123456&sig=a=b?c', '/a?page=12&empty=&code=***&sig=***'],
    ['/a?bare-token', '/a?***'],
    ['/a#access_token=1', '/a'],
    ['data:text/plain,secret', 'data:text/plain'],
  ]) {
    it(`shows ${url} as ${masked}`, () => expect(maskUrl(url)).toBe(masked));
  }
});
