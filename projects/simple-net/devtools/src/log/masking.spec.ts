import { HttpParams } from '@angular/common/http';
import { describeBody, describeHeaders } from './masking';

describe('devtools masking', () => {
  const form = new FormData();
  form.set('name', 'ann');
  form.set('password', 'hunter2');

  for (const [body, expected] of [
    [{ user: { author: 'ann', token: 'hunter2' } }, '{"user": {"author": "ann", "token": "***"}}'],
    [[{ apiKey: { id: 'hunter2' } }, 1, null], '[{"apiKey": "***"}, 1, null]'],
    [{ id: 'eyJhbGciOiJI.e30.hunter2' }, '{"id": "***"}'],
    [{ link: '/file?v=2&X-Amz-Signature=hunter2' }, '{"link": "/file?v=2&X-Amz-Signature=***"}'],
    [{ query: 'mutation { in(password: "a \\" b") }' }, '{"query": "mutation { in(password:***"}'],
    [form, '{"name": "ann", "password": "***"}'],
    [new HttpParams({ fromObject: { code: 'hunter2' } }), '{"code": "***"}'],
    ['grant_type=x&refresh_token=hunter2&n=1', 'grant_type=x&refresh_token=***&n=1'],
    ['{"secret": "hunter2", "n": 1}', '{"secret":***'],
    ['user%5Bpass%5D=hunter2&user_pwd=hunter2&n=1', 'user%5Bpass%5D=***&user_pwd=***&n=1'],
    ['<a><Password>hunter2</Password></a>', '<a><Password>***'],
    ['Authorization: Basic hunter2', 'Authorization:***'],
    ['see https://ann:hunter2@host/a', 'see https://***@host/a'],
    ['hunter2hunter2hunter2==', '***'],
    [
      { newPass: 1, recovery_codes: [1], spinner: 1 },
      '{"newPass": "***", "recovery_codes": "***", "spinner": 1}',
    ],
    [
      [
        { path: '/password', value: 1 },
        { name: 'age', value: 1 },
      ],
      '[{"path": "/password", "value": "***"}, {"name": "age", "value": 1}]',
    ],
    ['Bearer hunter2', 'Bearer ***'],
    [new Blob(['hunter2'], { type: 'text/plain' }), '(text/plain, 7 B)'],
  ] as const) {
    it(`shows a body as ${expected}`, () => expect(describeBody(body)).toBe(expected));
  }

  it('masks a secret that the end of the preview cuts', () => {
    expect(describeBody(`${'x '.repeat(990)}"token": "hunter2 hunter2 hunter2"`)).not.toContain(
      'hunter',
    );
  });

  it('takes only the start of a huge or circular body', () => {
    const circular: unknown[] = [];
    circular.push(circular);
    for (const body of [circular, 'x '.repeat(1e6), new Array(1e6).fill({ a: 1 })])
      expect(describeBody(body).length).toBe(2001);
    expect(describeBody('x'.repeat(2e7))).toBe('***');
  });

  it('shows only the headers that are known to be harmless', () => {
    expect(describeHeaders({ accept: 'a/b', authorization: 'x', 'x-mine': 'x' })).toEqual([
      'accept: a/b',
      'authorization: ***',
      'x-mine: ***',
    ]);
  });
});
