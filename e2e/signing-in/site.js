import { EventEmitter, once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { readSamples } from '../../tools/code-samples.js';
import { bundlePage } from '../harness/bundle.js';

const GUIDE = new URL('../../docs/signing-in.md', import.meta.url);
const PAGE = '<!doctype html><script type="module" src="/page.js"></script>';
const SIGN_IN_PAGE = `<!doctype html><script>location.replace('/auth/callback')</script>`;

/** The guide's set-up, with the sample of that name as its session.ts. */
function bundleRecipe(sample) {
  const codeOf = (name) => readSamples(GUIDE).find((block) => block.name === name).code;
  const folder = new URL(`../../tmp/signing-in/${sample}/`, import.meta.url);
  const files = {
    'simple-net.ts': codeOf('simple-net.ts'),
    'session.ts': codeOf(sample),
    'tsconfig.json': '{ "extends": "../../../tsconfig.json", "include": ["*"] }',
    'page.js': `import '@angular/compiler';
      import { start } from '../../../e2e/signing-in/page.js';
      import * as recipe from './session';
      import { simpleNet } from './simple-net';
      start({ ...recipe, simpleNet });`,
  };
  mkdirSync(folder, { recursive: true });
  for (const [name, code] of Object.entries(files)) writeFileSync(new URL(name, folder), code);
  return bundlePage(new URL('page.js', folder));
}

/**
 * Serves the app of a recipe, its API and a sign-in page, which lets in `site.nextUser` at once and
 * returns to the app. `grant(user)` gives that redirect's cookies and fragment.
 */
export async function startSite({ sample, grant }) {
  const script = await bundleRecipe(sample);
  const messages = new EventEmitter();
  const site = { nextUser: 'ann', refused: undefined, fails: () => false, writes: [] };

  async function answerApi(request, response, user) {
    const { method, url } = request;
    const send = (status, body) =>
      response
        .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'private' })
        .end(JSON.stringify(body));
    if (site.fails(method, url)) return request.socket.destroy();
    if (!user || (method === 'PUT' && user === site.refused)) return send(401, {});
    if (method === 'PUT') site.writes.push(`${(await json(request)).text}, sent as ${user}`);
    send(200, url === '/auth/me' ? { userId: user } : { owner: user });
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://site');
    const { authorization, cookie } = request.headers;
    const user =
      authorization?.slice('Bearer '.length) ?? RegExp(`${name}=(\\w+)`).exec(cookie)?.[1];
    const send = (type, body) => response.writeHead(200, { 'content-type': type }).end(body);
    if (pathname === '/control') {
      const reply = (command) => send('application/json', JSON.stringify(command));
      messages.emit(`tab ${searchParams.get('tab')}`, await json(request), reply);
    } else if (pathname === '/auth/sign-in') send('text/html', SIGN_IN_PAGE);
    else if (pathname === '/auth/callback') {
      const { cookies = [], fragment = '' } = grant(site.nextUser, name);
      response.writeHead(302, { location: `/signed-in${fragment}`, 'set-cookie': cookies }).end();
    } else if (/^\/(api|auth)\//.test(pathname)) await answerApi(request, response, user);
    else if (pathname === '/page.js') send('text/javascript', script);
    else send('text/html', PAGE);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // Cookies know no ports, so each site names its own.
  const name = `session${server.address().port}`;

  /** Drives the page in the window of that name. `arrival` is what its first page says of itself. */
  function tab(windowName = '') {
    let reply;
    const heard = async () => {
      const signal = AbortSignal.timeout(60_000);
      const [{ result, error }, next] = await once(messages, `tab ${windowName}`, { signal });
      reply = next;
      if (error) throw new Error(error);
      return result;
    };
    const run = (leaves) => (action, argument) => {
      reply({ source: String(action), argument, leaves });
      return heard();
    };
    return { arrival: heard(), evaluate: run(false), navigate: run(true) };
  }

  return Object.assign(site, {
    url: `http://127.0.0.1:${server.address().port}`,
    tab,
    stop: () => (server.close(), server.closeAllConnections()),
  });
}
