// Runs the samples of docs/signing-in.md. `ENGINE=firefox` or `ENGINE=webkit` takes another browser.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { untilDisk } from './harness/disk.js';
import { until } from './harness/journey.js';
import { ENGINES } from './signing-in/engines.js';
import { startSite } from './signing-in/site.js';

const open = ENGINES[process.env.ENGINE ?? 'chromium'];
assert.ok(open, `ENGINE must be one of ${Object.keys(ENGINES).join(', ')}`);

const MOST_ROUNDS = 8;

const sessionCookie = (user, name) => `${name}=${user}; Path=/; HttpOnly`;

/** `grant` is the server's part in a sign-in, and `signOut` runs in the page. */
const RECIPES = {
  'a token': {
    sample: 'session.ts',
    grant: (userId) => ({
      fragment: `#${encodeURIComponent(JSON.stringify({ userId, token: userId }))}`,
    }),
    signOut: () => globalThis.app.session.set(null),
  },
  'a cookie session': {
    sample: 'cookie-session.ts',
    grant: (user, name) => ({ cookies: [sessionCookie(user, name), `userId=${user}; Path=/`] }),
    signOut: () => {
      document.cookie = 'userId=; Path=/; Max-Age=0';
      globalThis.app.session.refresh();
    },
  },
  'a redirect': {
    sample: 'redirect-session.ts',
    grant: (user, name) => ({ cookies: [sessionCookie(user, name)] }),
    signOut: () => globalThis.app.session.set(null),
  },
};

const read = (tab, url) => tab.evaluate((given) => globalThis.app.read(given), url);
const userIn = (tab) => tab.evaluate(() => globalThis.app.session.userId());
const write = (tab, text) =>
  tab.evaluate((body) => globalThis.app.outbox.add({ method: 'PUT', url: '/api/drafts', body }), {
    text,
  });

/** A browser keeps no page for Back that holds a lock or has a transaction under way. */
async function settle(tab) {
  await until(() => tab.evaluate(async () => !(await navigator.locks.query()).held.length));
  await tab.evaluate(async () => {
    for (const { name } of await indexedDB.databases()) {
      const opening = indexedDB.open(name);
      await new Promise((resolve) => (opening.onsuccess = resolve));
      const last = opening.result.transaction([...opening.result.objectStoreNames], 'readwrite');
      await new Promise((resolve) => (last.oncomplete = resolve));
      opening.result.close();
    }
  });
}

for (const [name, recipe] of Object.entries(RECIPES)) {
  test(`the recipe for ${name}`, async (t) => {
    const site = await startSite(recipe);
    t.after(site.stop);
    const tab = site.tab();
    await open(t, `${site.url}/auth/sign-in`);
    assert.equal((await tab.arrival).user, 'ann');

    /** Not by the app's own button: the app has no chance to prepare. */
    function signIn(where, user) {
      site.nextUser = user;
      return where.navigate(() => location.assign('/auth/sign-in'));
    }
    /** Writes get through, so one of Ann's would have gone first. */
    async function expectOnlyBob(text) {
      assert.deepEqual(await read(tab, '/api/notes'), { status: 0 });
      await write(tab, text);
      await until(() => tab.evaluate(() => !globalThis.app.outbox.writes().length));
      await settle(tab);
      assert.deepEqual(site.writes.splice(0), [`${text}, sent as bob`]);
    }

    /** Each step builds on the one before, so the first to fail ends the test. */
    const step = (title, action) =>
      action().then(
        () => t.diagnostic(`It ${title}.`),
        (cause) => assert.fail(new Error(`Failed: it ${title}. ${cause.message}`, { cause })),
      );

    await step('keeps an answer with a key off the disk', async () => {
      for (const url of ['/api/keys', '/api/notes'])
        assert.deepEqual(await read(tab, url), { owner: 'ann' });
      const { paths } = await untilDisk(tab, (disk) => disk.paths.includes('/api/notes'));
      assert.deepEqual(paths, ['/api/notes']);
    });

    await step('knows the user at an offline start', async () => {
      site.fails = () => true;
      assert.equal((await tab.navigate(() => location.reload())).user, 'ann');
      assert.deepEqual(await read(tab, '/api/notes'), { owner: 'ann' });
    });

    await step(
      'names the next user after a redirect, and on a page that Back restores',
      async () => {
        site.refused = 'ann';
        site.fails = (method, url) => method === 'GET' && url.startsWith('/api/');
        await write(tab, 'Ann’s draft');
        // A browser is free to load the page anew instead, and then the round proves only half.
        for (let round = 1; ; round++) {
          await until(() => tab.evaluate(() => !!globalThis.app.outbox.writes()[0]?.error));
          await settle(tab);
          assert.equal((await signIn(tab, 'bob')).user, 'bob');
          await expectOnlyBob('Bob’s first');
          const { user, isRestored } = await tab.navigate(() => history.back());
          assert.equal(user, 'bob');
          await expectOnlyBob('Bob’s second');
          if (isRestored) return;
          assert.ok(round < MOST_ROUNDS, 'The browser never restored the page.');
          assert.equal((await signIn(tab, 'ann')).user, 'ann');
        }
      },
    );

    await step('follows a sign-in in another window, and sends what had waited', async () => {
      const other = site.tab('other');
      Object.assign(site, { nextUser: 'ann', refused: undefined });
      await tab.evaluate(() => {
        const frame = Object.assign(document.createElement('iframe'), { name: 'other' });
        document.body.append(Object.assign(frame, { src: '/auth/sign-in' }));
      });
      assert.equal((await other.arrival).user, 'ann');
      await until(async () => (await userIn(tab)) === 'ann');
      await until(() => site.writes.length);
      assert.deepEqual(site.writes, ['Ann’s draft, sent as ann']);
    });

    await step('empties the disk at sign-out', async () => {
      site.fails = () => false;
      await read(tab, '/api/letters');
      await untilDisk(tab, ({ paths }) => paths.includes('/api/letters'));
      await tab.evaluate(recipe.signOut);
      await untilDisk(tab, ({ paths }) => !paths.length);
    });
  });
}
