import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { readDisk, untilDisk } from '../harness/disk.js';
import { startApi } from './api.js';

/** Runs in the page, and notes each text that the route shows, so that a wrong one cannot flash by. */
function watchRoute() {
  window.shown = [];
  new MutationObserver(() => {
    const lines = Array.from(document.querySelectorAll('main p'), (line) => line.innerText);
    const text = lines.join(', ');
    if (text && text !== window.shown.at(-1)) window.shown.push(text);
  }).observe(document, { subtree: true, childList: true, characterData: true });
}

/** Opens the app with an API and a browser profile of its own. */
async function openApp(t, browser, script) {
  const api = await startApi();
  const site = createServer(({ url }, response) => {
    if (url === '/main.js')
      return response.writeHead(200, { 'content-type': 'text/javascript' }).end(script);
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(
      `<!doctype html><base href="/"><meta name="api" content="${api.url}">
       <app-root></app-root><script type="module" src="/main.js"></script>`,
    );
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  const context = await browser.newContext({ baseURL: `http://127.0.0.1:${site.address().port}` });
  const errors = [];
  context.on('weberror', (event) => errors.push(event.error().message));
  t.after(async () => {
    await context.close();
    api.close();
    site.close().closeAllConnections();
    assert.deepEqual(errors, []);
  });
  await context.addInitScript(watchRoute);

  async function openTab() {
    const page = await context.newPage();
    await page.goto('/');
    /** Waits for a text, and returns all that has been shown since the last time. */
    const until = async (text) => {
      await page
        .waitForFunction((wanted) => window.shown.at(-1) === wanted, text)
        .catch(async () => assert.fail(`${text} is not among ${await page.evaluate('shown')}`));
      return page.evaluate('shown.splice(0)');
    };
    const click = (name) => page.getByText(name, { exact: true }).click();
    return { page, until, click, go: (name, text) => click(name).then(() => until(text)) };
  }
  return { api, openTab, ...(await openTab()) };
}

const PUBLIC = 'One, Two';
const ANNS = 'One, Two, Ann’s draft';

const AUTO = ['auto'];
const OLD_RULE = ['old rule'];
const BOTH = [...AUTO, ...OLD_RULE];

const STEPS = [];
const step = (name, setUps, test) => STEPS.push({ name, setUps, test });
const asAnn = (name, setUps, test) =>
  step(name, setUps, async (app) => {
    await app.until(PUBLIC);
    await app.go('Sign in as ann', ANNS);
    await test(app);
  });

const listsOnDisk = (page, count) =>
  untilDisk(page, ({ paths }) => paths.filter((path) => path === '/api/articles').length >= count);

asAnn('going back shows the list with no request', AUTO, async ({ api, page, go, until }) => {
  await go('One', 'One');
  const before = api.countReads();
  await api.withoutAnswers(async () => {
    await page.goBack();
    await until(ANNS);
  });
  await go('Two', 'Two');
  assert.equal(api.countReads(), before + 1);
});

asAnn('going back shows the list without waiting for the network', OLD_RULE, async (app) => {
  const { api, page, go, until } = app;
  await go('One', 'One');
  await api.withoutAnswers(async () => {
    await page.goBack();
    assert.deepEqual(await until(ANNS), [ANNS]);
  });
});

asAnn('a favourite, an edit and a deletion show everywhere', BOTH, async (app) => {
  const { page, go, until, openTab } = app;
  const other = await openTab();
  await other.until(ANNS);
  await other.go('Favourites', 'None');
  // The old text must never show, not even until the server has answered.
  const goesStraight = async (tab, link, text) =>
    assert.deepEqual(await tab.go(link, text), ['Loading', text]);

  await go('Favourites', 'None');
  await go('All', ANNS);
  await go('One', 'One');
  await go('Favourite', 'One ★');
  await goesStraight(app, 'Favourites', 'One ★');
  await goesStraight(app, 'All', 'One ★, Two, Ann’s draft');
  await goesStraight(app, 'One ★', 'One ★');

  await page.getByLabel('Title').fill('First');
  await go('Rename', 'First ★');
  await goesStraight(app, 'All', 'First ★, Two, Ann’s draft');
  await goesStraight(app, 'Favourites', 'First ★');
  await goesStraight(app, 'First ★', 'First ★');

  await go('Delete', 'Deleted');
  await goesStraight(app, 'All', 'Two, Ann’s draft');
  await page.goBack();
  assert.deepEqual(await until('Failed with 404'), ['Loading', 'Failed with 404']);
  await goesStraight(app, 'Favourites', 'None');
  await goesStraight(other, 'All', 'Two, Ann’s draft');
});

for (const expires of [false, true]) {
  const name = `an edit made elsewhere appears${expires ? ', though the token has expired' : ''}`;
  for (const [setUps, first] of [
    [AUTO, 'Loading'],
    [OLD_RULE, ANNS],
  ]) {
    asAnn(name, setUps, async ({ api, go }) => {
      await go('One', 'One');
      api.articles[1].title = 'Second';
      if (expires) api.expireTokens();
      const edited = 'One, Second, Ann’s draft';
      assert.deepEqual(await go('All', edited), [first, edited]);
    });
  }
}

for (const refreshes of [false, true]) {
  const name = `the list shows after a reload with the API down${refreshes ? ', and a new token' : ''}`;
  asAnn(name, BOTH, async ({ api, page, click, until }) => {
    await listsOnDisk(page, 2);
    if (refreshes) {
      await click('Refresh the token');
      await page.getByText('token-2').waitFor();
    }
    api.goDown();
    await page.reload();
    await until(ANNS);
    // The list stays when the refresh behind it has run out of retries.
    await page.waitForFunction(
      (url) => performance.getEntriesByName(url).length >= 3,
      `${api.url}/api/articles?favourites=false`,
    );
    await page.evaluate(() => new Promise(requestAnimationFrame));
    assert.deepEqual(await page.evaluate('shown.filter((text) => text.includes("Failed"))'), []);
  });
}

asAnn('what was read opens offline, after a write and a reload', AUTO, async (app) => {
  const { api, page, go, until } = app;
  await go('One', 'One');
  await untilDisk(page, ({ paths }) => paths.includes('/api/articles/1'));
  await go('Favourite', 'One ★');
  api.goDown();
  await page.reload();
  await until('One');
  await go('All', ANNS);
});

asAnn('the next user sees nothing of the last', AUTO, async ({ page, go, until }) => {
  await go('Ann’s draft', 'Ann’s draft');
  await untilDisk(page, ({ paths }) => paths.includes('/api/articles/3'));
  const seen = await go('Sign out', 'Failed with 404');
  await untilDisk(page, ({ paths }) => !paths.includes('/api/articles/3'));
  seen.push(...(await go('Sign in as bob', 'Failed with 404')), ...(await go('All', PUBLIC)));
  await page.reload();
  seen.push(...(await until(PUBLIC)));
  assert.doesNotMatch(seen.join(), /Ann/);
});

asAnn('nor if the last one’s session ended while the app was closed', AUTO, async (app) => {
  const { page, go, until } = app;
  await listsOnDisk(page, 2);
  await page.evaluate(() => localStorage.removeItem('account'));
  await page.reload();
  const seen = [...(await until(PUBLIC)), ...(await go('Sign in as bob', PUBLIC))];
  assert.doesNotMatch(seen.join(), /Ann/);
});

step('an anonymous start keeps the cache', AUTO, async ({ api, page, until }) => {
  await until(PUBLIC);
  await listsOnDisk(page, 1);
  api.goDown();
  await page.reload();
  await until(PUBLIC);
  assert.deepEqual((await readDisk(page)).paths, ['/api/articles']);
});

step(
  'an anonymous start shows the list without waiting',
  OLD_RULE,
  async ({ api, page, until }) => {
    await until(PUBLIC);
    await listsOnDisk(page, 1);
    await api.withoutAnswers(async () => {
      await page.reload();
      await until(PUBLIC);
      assert.deepEqual((await readDisk(page)).paths, ['/api/articles']);
    });
  },
);

function testSteps(t, setUp, browser, script) {
  // Side by side, since each step mostly waits for its API.
  return t.test(`the journey, with ${setUp}`, { concurrency: 4 }, (t) =>
    Promise.all(
      STEPS.filter(({ setUps }) => setUps.includes(setUp)).map(({ name, test }) =>
        t.test(name, async (t) => test(await openApp(t, browser, script))),
      ),
    ),
  );
}

/** What `ng add` and its three settings do for the app in ./app, built as `script`. */
export const testJourney = (t, browser, script) => testSteps(t, 'auto', browser, script);

/** The same app with the rule that earlier releases recommended. */
export const testOldRule = (t, browser, script) => testSteps(t, 'old rule', browser, script);
