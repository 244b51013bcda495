import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { environmentIn } from './installing.js';

/** Runs `ng serve` until the test ends, with the API and pictures from `site`. Returns its URL. */
export function startDevServer(t, app, project, site) {
  const proxy = { '/api/**': { target: site }, '/pictures/**': { target: site } };
  writeFileSync(join(app, 'proxy.json'), JSON.stringify(proxy));
  const options = ['--host', '127.0.0.1', '--port', '0', '--proxy-config', 'proxy.json'];
  const server = spawn('ng', ['serve', project, ...options], { cwd: app, env: environmentIn(app) });
  const closed = once(server, 'close');
  t.after(() => (server.kill(), closed));

  let output = '';
  return new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(output) ?? [];
      if (url) resolve(url);
      else if (output.includes('generation failed')) reject(new Error(output));
    };
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    closed.then(() => reject(new Error(output)), reject);
  });
}
