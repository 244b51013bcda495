import { HttpErrorResponse, HttpRequest, HttpResponse } from '@angular/common/http';
import { of, throwError } from 'rxjs';
import { record } from '../spec-support/waiting';
import { sendPastRedirect } from './redirect';

/** The URLs that a request is sent to, if the answers come from these. */
function sendingsOf(
  url: string,
  answers: string[],
  { method = 'POST', status = 200, isFinal = true, redirected = true } = {},
) {
  const sent: string[] = [];
  const send = ({ urlWithParams }: HttpRequest<unknown>) => {
    const head = { status, redirected, url: answers[sent.length] ?? urlWithParams };
    sent.push(urlWithParams);
    return status < 300
      ? of(new HttpResponse(head))
      : throwError(() => new HttpErrorResponse(head));
  };
  const { values } = record(
    sendPastRedirect(new HttpRequest(method, url, 1), send, 'https://app.test/', isFinal),
  );
  return `${sent.join(' ')}: ${values.length ? 'answered' : 'error'}`;
}

describe('a redirected write', () => {
  it('goes once more to its own URL with the other slash or a secure scheme, whatever the GET got', () => {
    expect(sendingsOf('/a?q=/', ['/a/'])).toBe('/a?q=/ /a/?q=/: answered');
    expect(sendingsOf('/a/', ['/a'])).toBe('/a/ /a: answered');
    expect(sendingsOf('/a', ['/a/'], { status: 405 })).toBe('/a /a/: error');
    expect(sendingsOf('http://api.test/a', ['https://api.test/a'])).toBe(
      'http://api.test/a https://api.test/a: answered',
    );
    expect(sendingsOf('http://api.test/a', ['https://api.test/a/'])).toBe(
      'http://api.test/a https://api.test/a/: answered',
    );
  });

  it('is not taken for answered if it is sent back again, to another host or to a scheme that is not secure', () => {
    for (const isFinal of [true, false])
      expect(sendingsOf('/a', ['https://www.app.test/a'], { isFinal })).toBe('/a: error');
    expect(sendingsOf('/a', ['/a/', '/a'])).toBe('/a /a/: error');
    expect(sendingsOf('/a', ['http://app.test/a'])).toBe('/a: error');
  });

  it('is left alone if it is sent to what it made, or keeps its method', () => {
    for (const answer of ['/a/7', '/a?done', '/b/a/'])
      expect(sendingsOf('/a', [answer])).toBe('/a: answered');
    expect(sendingsOf('/a', ['/a/'], { method: 'PUT' })).toBe('/a: answered');
    expect(sendingsOf('/a', ['/a/'], { status: 201 })).toBe('/a: answered');
  });

  it("does not take an interceptor's base or slash for a redirect", () => {
    expect(sendingsOf('/a', ['http://api.test/v1/a'], { isFinal: false, redirected: null! })).toBe(
      '/a: answered',
    );
    expect(sendingsOf('/a', ['/a/'], { isFinal: false, redirected: false })).toBe('/a: answered');
  });
});
