import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

let bundling;

async function bundlePage() {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('page.js', import.meta.url))],
    bundle: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0].contents;
}

/**
 * Serves the harness page on loopback and gives `/api/...` to `handle`. Any other path is the page,
 * which does nothing until it is started. The browser may cache it, so it loads after `stop`.
 */
export async function startSite(handle) {
  const script = await (bundling ??= bundlePage());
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
