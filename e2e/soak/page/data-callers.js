import { HttpClient } from '@angular/common/http';
import { Injector, effect, untracked } from '@angular/core';
import { netResource, withSimpleNet } from '../../../projects/simple-net/src/public-api.ts';
import { ITEMS, itemBody, itemUrl } from '../content.js';

const PRIORITIES = ['low', 'low', 'normal', 'normal', 'normal', 'normal', 'high', 'immediate'];
const MODES = [...Array(9).fill('default'), 'reload', 'network-first', 'cache-only'];
const FORMS = [
  ...Array(5).fill({}),
  { responseType: 'text', parse: (text) => JSON.parse(text) },
  { responseType: 'blob', parse: async (blob) => JSON.parse(await blob.text()) },
  { responseType: 'arraybuffer', parse: (bytes) => JSON.parse(new TextDecoder().decode(bytes)) },
];

let writes = 0;

/** Picks an item to read. `check` tells whether a body is right for a read that starts now. */
function planRead(caller) {
  const { random, tab } = caller;
  const item = random.skewed(ITEMS);
  const floor = tab.floors.get(item) ?? 0;
  return {
    url: itemUrl(item),
    options: {
      priority: random.pick(PRIORITIES),
      tags: [`item-${item}`],
      cache: random.chance(0.05) ? false : { mode: random.pick(MODES) },
    },
    check(body, source = 'somewhere') {
      const { user, version } = body;
      const text = JSON.stringify(body);
      const isWhole = text === JSON.stringify(itemBody(item, user, version));
      caller.expect(isWhole, 'wrong body', `item ${item} is ${text.slice(0, 80)}`);
      caller.checkOwner(user, `item ${item} from ${source}`);
      const age = `item ${item} from ${source} has version ${version}, not ${floor}`;
      caller.expect(version >= floor, 'invalidated body', age);
      tab.findings.count('bodies checked');
      // If the body is shared with the cache or with another caller, their check now fails.
      body.text = 'spoiled by a former caller';
    },
  };
}

/** A write changes an item, which is then invalidated in one of these ways. */
const INVALIDATIONS = {
  'write to the URL': (item) => ({ url: itemUrl(item) }),
  invalidates: (item) => ({ invalidates: [`item-${item}`] }),
  url: (item) => ({ after: (cache) => cache.invalidate({ url: itemUrl(item) }) }),
  prefix: (item) => ({ after: (cache) => cache.invalidate({ prefix: `/api/item/${item}` }) }),
  tags: (item) => ({ after: (cache) => cache.invalidate({ tags: [`item-${item}`] }) }),
  soft: (item) => ({ after: (cache) => cache.invalidate({ url: itemUrl(item) }, { soft: true }) }),
};

function write(caller, send) {
  const { random, tab } = caller;
  // If every write went to a hot item, little would stay in the cache.
  const item = random.chance(0.3) ? random.skewed(ITEMS) : random.below(ITEMS);
  const way = random.pick(Object.keys(INVALIDATIONS));
  const { url = `/api/change/${item}`, invalidates, after } = INVALIDATIONS[way](item);
  const id = `${tab.backend}-${++writes}`;
  const method = random.pick(['post', 'patch']);
  const options = { invalidates, priority: random.pick(PRIORITIES) };
  return caller.follow(
    (signal) => send(method, url, { 'x-write': id }, { ...options, signal }),
    (body) => {
      caller.expect(body.id === id, 'wrong body', `write ${id} got the answer to ${body.id}`);
      after?.(tab.cache);
      tab.findings.count(`invalidated by: ${way}`);
      if (way !== 'soft') tab.floors.set(item, Math.max(body.version, tab.floors.get(item) ?? 0));
    },
  );
}

function readResource(caller) {
  const { url, options, check } = planRead(caller);
  const injector = Injector.create({ providers: [], parent: caller.tab.injector });
  const resource = netResource(() => ({ url, ...options }), { injector });
  let cancelling;
  let checked;
  return new Promise((resolve) => {
    const observe = () => {
      const [value, status, error] = [resource.value(), resource.status(), resource.error()];
      if (value && value !== checked) untracked(() => check((checked = value)));
      if (resource.isLoading()) return;
      if (error) caller.checkError(error);
      else caller.expect(value || caller.mayEndEmpty, 'ended empty', status);
      resolve();
    };
    effect(observe, { injector });
    cancelling = caller.maybeCancel('destroying', resolve);
  }).finally(() => {
    cancelling.unsubscribe();
    injector.destroy();
  });
}

export const DATA_CALLERS = {
  'queue.get': {
    weight: 4,
    run(caller) {
      const { url, options, check } = planRead(caller);
      const form = caller.random.pick(FORMS);
      return caller.follow(
        (signal) => caller.tab.queue.get(url, { ...options, ...form, signal }),
        check,
      );
    },
  },
  'queue.add': {
    weight: 3,
    run(caller) {
      const { url, options, check } = planRead(caller);
      let isFinal = false;
      const onResponse = ({ body, source, stale }) => {
        caller.expect(!isFinal, 'settled twice', 'a value after a fresh one');
        isFinal = !stale;
        check(body, source);
      };
      const request = (signal) => caller.tab.queue.add({ url, ...options, signal });
      return caller.follow(request, onResponse, 2);
    },
  },
  'HttpClient read': {
    weight: 3,
    run(caller) {
      const { url, options, check } = planRead(caller);
      const http = caller.tab.injector.get(HttpClient);
      return caller.follow(
        (signal) => http.get(url, { context: withSimpleNet({ ...options, signal }) }),
        check,
      );
    },
  },
  netResource: { weight: 2, run: readResource },
  'queue write': {
    weight: 1,
    run: (caller) =>
      write(caller, (method, url, headers, options) =>
        caller.tab.queue[method](url, {}, { headers, ...options }),
      ),
  },
  'HttpClient write': {
    weight: 1,
    run(caller) {
      const http = caller.tab.injector.get(HttpClient);
      return write(caller, (method, url, headers, options) =>
        http[method](url, {}, { headers, context: withSimpleNet(options) }),
      );
    },
  },
};
