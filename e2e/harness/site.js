import { once } from 'node:events';
import { createServer } from 'node:http';
import { bundlePage } from './bundle.js';

/**
 * Serves the harness page on loopback and gives `/api/...` to `handle`. Any other path is the page,
 * which does nothing until it is started. The browser may cache it, so it loads after `stop`.
 * `page` is its script, for a page that builds on page.js.
 */
export async function startSite(handle, page = new URL('page.js', import.meta.url)) {
  const script = await bundlePage(page);
  const server = createServer((request, response) => {
    if (request.url.startsWith('/api/')) return handle(request, response);
    const isScript = request.url === '/page.js';
    response.writeHead(200, {
      'content-type': isScript ? 'text/javascript' : 'text/html',
      'cache-control': 'max-age=3600',
    });
    response.end(
      isScript ? script : '<!doctype html><script type="module" src="/page.js"></script>',
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
