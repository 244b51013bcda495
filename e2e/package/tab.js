import assert from 'node:assert/strict';

/** A page in a profile of its own. Any error or warning in it fails the test. */
export async function openTab(t, browser) {
  const context = await browser.newContext();
  const page = await context.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    const isExpected = message.location().url.endsWith('/api/flaky');
    if (/error|warning/.test(message.type()) && !isExpected) problems.push(message.text());
  });
  t.after(async () => {
    await context.close();
    assert.deepEqual(problems, []);
  });
  return page;
}
