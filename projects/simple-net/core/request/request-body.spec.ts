import { HttpClient, type HttpInterceptorFn, type HttpParams } from '@angular/common/http';
import fc from 'fast-check';
import { lastValueFrom } from 'rxjs';
import { BACKENDS, startApp } from '../../spec-support/app';
import { serve } from '../../spec-support/server';
import { simpleNetInterceptor } from '../../src/public-api';
import { snapshotBody } from './request-body';

describe('a URLSearchParams body', () => {
  const TEXT = 'password=a%3Bb&id=1&n=2+%2B+2&id=3';

  for (const backend of BACKENDS) {
    it(`has the bytes that plain HttpClient sends, by either entrance (${backend})`, async () => {
      const { url, requests } = serve({ status: 204 });
      const plain = await startApp({ backend });
      const app = await startApp({ backend, interceptors: [simpleNetInterceptor] });
      for (const client of [plain.injector.get(HttpClient), app.injector.get(HttpClient)])
        await lastValueFrom(client.post(url, new URLSearchParams(TEXT)));
      await lastValueFrom(app.queue.post(url, new URLSearchParams(TEXT)));
      expect(requests.map(({ text }) => text)).toEqual([TEXT, TEXT, TEXT]);
    });
  }

  it('keeps its escapes when an interceptor adds a field', async () => {
    const addField: HttpInterceptorFn = (request, next) =>
      next(request.clone({ body: (request.body as HttpParams).set('csrf', 'x;y') }));
    const { queue } = await startApp({ interceptors: [addField] });
    const { url, requests } = serve({ status: 204 });
    await lastValueFrom(queue.post(url, new URLSearchParams('a=1%3B2+3')));
    expect(requests[0].text).toBe('a=1%3B2+3&csrf=x%3By');
  });

  it('keeps any fields, for the wire and for whoever reads them', () => {
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('__proto__', '?+%&=;'));
    const property = fc.property(fc.array(fc.tuple(text, text)), (fields) => {
      const form = new URLSearchParams(fields);
      const snapshot = snapshotBody(form) as HttpParams;
      expect(`${snapshot}`).toBe(`${form}`);
      for (const name of form.keys()) expect(snapshot.getAll(name)).toEqual(form.getAll(name));
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });
});
