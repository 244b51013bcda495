// Users' disks hold data in this form. The literals must never be edited to suit new code.
import { HttpHeaders, HttpResponse } from '@angular/common/http';
import { openDB } from 'idb';
import { of } from 'rxjs';
import { startApp, uniqueCacheName } from '../../../spec-support/app';
import {
  removeStorageAfterAll,
  storedBytes,
  storedRecords,
  withDatabase,
} from '../../../spec-support/storage';
import { HttpStack } from '../../network/http-stack';

const STORED_AT = 1_700_000_000_000;
const ITEMS_URL = 'https://api.example/items?page=1';

const ITEMS = {
  // ["stack","GET","json","account-a",null,"same-origin",""]
  key: '5306b065d11eebb1ee740d0a727c6ca1fba20e13c54e73c73f1fad5a6113e83b https://api.example/items?page=1 \n',
  variant: '',
  labels: ['url:https://api.example/items?page=1', 'tag:items'],
  bytes: 500,
  invalidated: false,
  value: {
    version: 1,
    vary: null,
    headersDigest: '',
    status: 200,
    statusText: 'OK',
    url: 'https://api.example/items?page=1',
    redirected: false,
    headers: { 'cache-control': 'private, max-age=600' },
    body: [{ id: 1 }],
    form: 'tree',
    bytes: 17,
    requestTime: STORED_AT,
    responseTime: STORED_AT,
  },
};

// {"authorization":"Bearer t","x-tenant":"a"}
const LOGO_HEADERS = '77eb95237a95c67b698747b8c4a3d87307c387fa68a51960691ebfec22bd845b';
const LOGO = {
  // ["stack","GET","blob","account-a","Bearer t","include",""]
  key: 'a731414a6dbb9a0ddc11c81f74d97168724972645a1bb4746930ddf6269f2b56 "logo" \n',
  variant: LOGO_HEADERS,
  labels: ['url:logo', 'url:https://api.example/logo?signature=1'],
  bytes: 400,
  invalidated: true,
  value: {
    ...ITEMS.value,
    headersDigest: LOGO_HEADERS,
    url: 'https://api.example/logo?signature=1',
    body: new Uint8Array([1, 2, 3]).buffer,
    blobType: 'image/png',
    bytes: 3,
  },
};

async function writeVersion1(name: string) {
  const database = await openDB(name, 1, {
    upgrade(database) {
      const records = database.createObjectStore('records');
      const ledger = database.createObjectStore('ledger', { keyPath: 'id' });
      ledger.createIndex('labels', 'labels', { multiEntry: true });
      ledger.createIndex('used', 'used');
      [ITEMS, LOGO].forEach((record, index) => {
        const id = record.key + record.variant;
        records.put(record, id);
        ledger.put({ id, labels: record.labels, bytes: record.bytes, used: index + 1 });
      });
      database.createObjectStore('totals').put({ bytes: 900, clock: 2 }, 0);
    },
  });
  database.close();
}

describe('version 1 of the stored format', () => {
  let name: string;
  const response = new HttpResponse({
    body: ITEMS.value.body,
    headers: new HttpHeaders(ITEMS.value.headers),
  });
  const start = () =>
    startApp({
      config: { scope: () => 'account-a', cache: { name } },
      providers: [{ provide: HttpStack, useValue: { performRequest: () => of(response) } }],
    });
  removeStorageAfterAll();
  beforeEach(() => {
    name = uniqueCacheName();
    spyOn(Date, 'now').and.returnValue(STORED_AT);
  });

  it('is read: JSON', async () => {
    await writeVersion1(name);
    const app = await start();
    const { body, source, stale, headers } = await app.read(ITEMS_URL);
    expect({ body, source, stale }).toEqual({ body: [{ id: 1 }], source: 'disk', stale: false });
    expect(headers.get('Cache-Control')).toBe('private, max-age=600');
    expect(app.cache.usage().diskBytes).toBe(900);
  });

  it('is read: a softly invalidated Blob with a key, credentials and a variant', async () => {
    await writeVersion1(name);
    const { body, stale } = await (
      await start()
    ).read('https://api.example/logo?signature=2', {
      responseType: 'blob',
      withCredentials: true,
      headers: { 'X-Tenant': 'a', Authorization: 'Bearer t' },
      cache: { key: 'logo', mode: 'cache-only' },
    });
    const blob = body as Blob;
    expect([blob.type, stale]).toEqual(['image/png', true]);
    expect([...new Uint8Array(await blob.arrayBuffer())]).toEqual([1, 2, 3]);
  });

  it('is invalidated by a journal that an earlier page left', async () => {
    await writeVersion1(name);
    localStorage.setItem(
      `${name}:invalidations:0.25`,
      '[{"labels":["tag:items"],"prefixes":[],"soft":false}]',
    );
    await start();
    expect((await storedRecords(name)).map(({ key }) => key)).toEqual([LOGO.key]);
    expect(await storedBytes(name)).toEqual({ records: 400, ledger: 400, totals: 400 });
  });

  it('is what gets written, so that a tab of an earlier release can read it', async () => {
    const app = await start();
    await app.read(ITEMS_URL, { tags: ['items'] });
    await app.saved();
    const bytes = jasmine.any(Number);
    expect(await storedRecords(name)).toEqual([
      { ...ITEMS, bytes, value: { ...ITEMS.value, bytes } },
    ]);
    expect(await withDatabase(name, async ({ version }) => version)).toBe(1);
  });
});
