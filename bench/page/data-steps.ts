import { HttpHeaders, HttpResponse, type HttpEvent } from '@angular/common/http';
import { Observable, firstValueFrom } from 'rxjs';
import { HttpStack, RequestQueue, ResponseCache, provideSimpleNet } from 'simple-net';
import { prepareClient, startApp, type ClientName } from './clients';
import { range, sleep, timed } from './timing';

/** Ms for a 100 ms request on an idle connection, and behind 120 background requests. */
export async function urgent({
  client,
  backgroundMs,
}: {
  client: ClientName;
  backgroundMs: number;
}): Promise<object> {
  const { get } = await (await prepareClient(client))();
  const ask = (): Promise<unknown> => get(`/json?delay=100&n=${Math.random()}`, 'high');
  // Opens all six connections.
  await Promise.all(range(6, ask));
  const idle = await timed(ask);
  range(120, (n) => get(`/json?delay=${backgroundMs}&n=${n}`, 'low'));
  await sleep(50);
  return { idle, busy: await timed(ask) };
}

/** Ms from starting the library until 500 cacheable responses have arrived. */
export async function cacheable({
  client,
  settleMs,
}: {
  client: ClientName;
  settleMs: number;
}): Promise<number> {
  const start = await prepareClient(client, true);
  await sleep(300);
  const ms = await timed(async () => {
    const { get } = await start();
    await Promise.all(range(500, (n) => get(`/json?cache&n=${n}`)));
  });
  await sleep(settleMs);
  return ms;
}

/** Ms for 500 distinct responses that cannot be cached, for each round. */
export async function uncached({
  clients,
  rounds,
  delayMs,
}: {
  clients: ClientName[];
  rounds: number;
  delayMs: number;
}): Promise<object> {
  const times: Record<string, number[]> = {};
  const started = await Promise.all(
    clients.map(async (name) => ({ name, ...(await (await prepareClient(name))()) })),
  );
  // Two rounds warm up. The order turns, so that no client is always first.
  for (let round = -2; round < rounds; round++) {
    started.push(started.shift()!);
    for (const { name, get } of started) {
      const ms = await timed(() =>
        Promise.all(range(500, (n) => get(`/json?delay=${delayMs}&n=${name}-${round}-${n}`))),
      );
      if (round >= 0) (times[name] ??= []).push(ms);
      await sleep(100);
    }
  }
  return times;
}

/** µs for one hit, for each round. */
export async function memoryHits({
  clients,
  rounds,
}: {
  clients: ClientName[];
  rounds: number;
}): Promise<object> {
  const url = '/json?cache&n=0';
  const text = await (await fetch(url)).text();
  const hits: Record<string, () => unknown> = { 'JSON.parse': () => JSON.parse(text) };
  for (const name of clients) {
    const { get, hit } = await (await prepareClient(name))();
    await get(url);
    hits[name] = () => hit(url);
  }
  const times: Record<string, number[]> = {};
  for (let round = -2; round < rounds; round++) {
    for (const [name, hit] of Object.entries(hits)) {
      const us = await microsecondsFor(hit);
      if (round >= 0) (times[name] ??= []).push(us);
    }
  }
  return times;
}

/** µs for each of `count` requests that are queued at once and answered without a network. */
export async function queued({ count }: { count: number }): Promise<number> {
  const queue = (await startApp([instantStack('no-store', null)])).get(RequestQueue);
  const priorities = ['low', 'normal', 'high'] as const;
  const drain = (total: number): Promise<unknown> =>
    Promise.all(
      range(total, (n) =>
        firstValueFrom(queue.get(`/${total}/${n}`, { priority: priorities[n % 3] })),
      ),
    );
  await drain(5000);
  return ((await timed(() => drain(count))) * 1000) / count;
}

/** Stores `count` responses, and gives the µs for a memory hit among them. */
export async function fill({ count }: { count: number }): Promise<number> {
  const body: unknown = await (await fetch('/json')).json();
  const roomForAll = provideSimpleNet({ cache: { memoryBytes: 64 * 1024 * 1024 } });
  const injector = await startApp([instantStack('max-age=3600', body), roomForAll]);
  const queue = injector.get(RequestQueue);
  const { usage } = injector.get(ResponseCache);
  for (let from = 0; from < count; from += 500) {
    await Promise.all(range(500, (n) => queue.prefetch(`/stored/${from + n}`)));
    while (usage().diskBytes < usage().memoryBytes) await sleep(20);
  }
  await sleep(2000);
  let n = 0;
  const hit = (): unknown => queue.get(`/stored/${n++ % 1000}`).subscribe().closed;
  await microsecondsFor(hit);
  return microsecondsFor(hit);
}

/** Ms from starting the library until its first disk hit. */
export async function firstDiskHit(): Promise<number> {
  const injector = await startApp();
  await sleep(1000);
  return timed(() =>
    firstValueFrom(
      injector.get(RequestQueue).get('/stored/500', { cache: { mode: 'cache-only' } }),
    ),
  );
}

async function microsecondsFor(hit: () => unknown): Promise<number> {
  const count = 20_000;
  const ms = await timed(async () => {
    for (let n = 0; n < count; n++) if (!hit()) throw new Error('A hit was not synchronous.');
  });
  await sleep(50);
  return (ms * 1000) / count;
}

function instantStack(
  cacheControl: string,
  body: unknown,
): { provide: typeof HttpStack; useValue: HttpStack } {
  const response = new HttpResponse({
    body,
    headers: new HttpHeaders({ 'cache-control': cacheControl }),
  });
  const performRequest = (): Observable<HttpEvent<unknown>> =>
    new Observable((subscriber) => queueMicrotask(() => subscriber.next(response)));
  return { provide: HttpStack, useValue: { performRequest } };
}
