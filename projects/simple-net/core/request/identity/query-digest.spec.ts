import { HttpClient } from '@angular/common/http';
import { lastValueFrom } from 'rxjs';
import { startApp } from '../../../spec-support/app';
import { serve } from '../../../spec-support/server';
import { simpleNetInterceptor } from '../../../src/public-api';
import { prepareRequest } from '../prepared-request';

function isRead(body: unknown, url = '/api', query?: true) {
  const rules = [{ match: /./, query: true }];
  return prepareRequest({ url, method: 'POST', body, query }, 'https://app.example/', rules).isRead;
}

function multipart(fields: Record<string, string>) {
  const form = new FormData();
  for (const field of Object.entries(fields)) form.append(...field);
  return form;
}

const HIDDEN = [
  { doc_id: '42' },
  { queryId: 'abc' },
  { id: 'abc', variables: {} },
  { query: '', extensions: { persistedQuery: { sha256Hash: 'abc' } } },
  { query: null, documentId: 'abc' },
  { query: 'abc', variables: {} },
  [{ query: '{ a }' }, { doc_id: '42' }],
  'doc_id=42&variables=%7B%7D',
  new URLSearchParams({ doc_id: '42' }),
  multipart({ doc_id: '42' }),
];

const MUTATIONS = [
  '"Likes it" mutation { like }',
  '"""Likes \\""" it # too""" mutation Like { like }',
  '# a comment\rmutation{like}',
  '\ufeff, mutation { like }',
  'query A { a(text: "#") }, mutation B { like }',
  'subscription { likes }',
];

describe('a POST under a rule with query: true', () => {
  it('is a write if its operation is named and not spelt out, unless the call says otherwise', () => {
    expect(HIDDEN.filter((body) => isRead(body))).toEqual([]);
    expect(HIDDEN.filter((body) => !isRead(body, '/api', true))).toEqual([]);
  });

  it('is a write if its text holds a mutation, in any encoding and whatever the call says', () => {
    const bodies = MUTATIONS.flatMap((query) => [
      query,
      { query },
      `${new URLSearchParams({ query })}`,
      multipart({ query }),
    ]);
    expect(bodies.filter((body) => isRead(body, '/api', true))).toEqual([]);
  });

  it('is told from a read also with a file of 20 MB in a string', () => {
    for (const quote of ['"', '"""']) {
      const query = `mutation { upload(data: ${quote}${'x'.repeat(2e7)}${quote}) }`;
      expect(isRead({ query })).toBeFalse();
    }
  });

  it('is a read if its text holds only queries, whatever its strings and comments say', () => {
    const queries = [
      '"Not a } mutation {" query { a }',
      '# } mutation {\n{ a }',
      '{ a(text: "} mutation { b }") }',
    ];
    expect(queries.filter((query) => !isRead({ query, doc_id: '1', variables: {} }))).toEqual([]);
  });

  it("takes bytes, a bare id or a URL's parameters for an operation only at a GraphQL URL", () => {
    const verdicts = (url: string) => [
      isRead({ id: 'abc' }, url),
      isRead(new Blob(['a']), url),
      isRead({}, `${url}?doc_id=42`),
    ];
    expect(verdicts('/v1/graphql')).toEqual([false, false, false]);
    expect(verdicts('/search')).toEqual([true, true, true]);
  });

  it('reaches the server each time that a persisted mutation is sent', async () => {
    const { url, requests } = serve({ json: { data: {} } });
    const { injector } = await startApp({
      interceptors: [simpleNetInterceptor],
      config: { rules: [{ match: url, query: true, cache: { ttl: 60_000 } }] },
    });
    const like = () => lastValueFrom(injector.get(HttpClient).post(url, { doc_id: '42' }));
    await Promise.all([like(), like()]);
    await like();
    expect(requests.length).toBe(3);
  });
});
