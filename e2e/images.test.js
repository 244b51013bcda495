// A Content Security Policy cannot be taken off a page again, so these run on the demo, not in Karma.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from './support/demo.js';
import { picturesSettled } from './support/demo-page.js';

/** Opens the photo wall under a policy, and describes the pictures that it comes to show. */
async function wallUnder(t, policy) {
  const { open, context } = await startDemo(t, { viewport: { width: 1280, height: 400 } });
  await context.route('**/wall', async (route) => {
    const response = await route.fetch();
    const headers = { ...response.headers(), 'content-security-policy': policy };
    await route.fulfill({ response, headers });
  });
  const page = await open('/wall');
  await picturesSettled(page);
  assert.equal(await page.locator('main img[data-state="error"]').count(), 0);
  const shown = await page.locator('main img[data-state="loaded"]').evaluateAll((images) =>
    images.map(({ src, naturalWidth }) => {
      const scheme = new URL(src).protocol;
      return `${scheme} ${naturalWidth > 480 ? 'whole' : naturalWidth ? 'scaled' : 'broken'}`;
    }),
  );
  return [...new Set(shown)];
}

test("pictures show under img-src 'self', from their own URLs", async (t) => {
  assert.deepEqual(await wallUnder(t, "img-src 'self'"), ['http: whole']);
});

test('pictures are scaled when img-src allows blob:', async (t) => {
  const policy = "img-src 'self' blob:";
  assert.deepEqual(await wallUnder(t, policy), ['blob: scaled']);
});

for (const policy of ["worker-src 'none'", "require-trusted-types-for 'script'"]) {
  test(`pictures are scaled without a worker under ${policy}`, async (t) => {
    assert.deepEqual(await wallUnder(t, policy), ['blob: scaled']);
  });
}
