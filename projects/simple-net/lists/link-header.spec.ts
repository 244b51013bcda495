import { nextLinkOf } from './link-header';

describe('nextLinkOf', () => {
  const cases: [string | null, string | undefined][] = [
    [null, undefined],
    ['</a?page=2>; rel="next"', '/a?page=2'],
    ['</first>; rel=first, </B>;REL=Next,</last>; rel="last"', '/B'],
    ['</a?ids=1,2;3>; rel="last next"', '/a?ids=1,2;3'],
    ['</a>; title="x, </b>; rel=next"; rel="prev", </c>; rel = "next"', '/c'],
    ['</a>; title="say \\"; rel=next"', undefined],
    ['</a>; rel="next-archive", </b>; rel=prev; rel=next', undefined],
    ['</a>; rel=next; anchor="/other"', undefined],
    ['/a; rel=next', undefined],
  ];
  for (const [header, target] of cases) {
    it(`finds ${target ?? 'nothing'} in ${header}`, () => expect(nextLinkOf(header)).toBe(target));
  }
});
