import { once } from 'node:events';
import { createServer } from 'node:http';
import { APP_FILES } from './app-files.js';
import { Conditions } from './conditions.js';
import { Refusal, json, send } from './replies.js';
import { createRoutes } from './routes.js';

/** Starts the demo's server on loopback. `feedMaxAge` is how many seconds a feed stays fresh. */
export async function startServer({ port = 0, feedMaxAge = 30 } = {}) {
  const conditions = new Conditions();
  const routes = [...createRoutes(conditions, feedMaxAge), APP_FILES];

  async function answer(request, response) {
    const line = `${request.method} ${request.url.split('?')[0]}`;
    const route = routes.find(({ match }) => match.test(line));
    if (!route) throw new Refusal(404, `Nothing answers ${line}.`);
    if (route.reliable || (await conditions.impose(request))) {
      send(request, response, await route.reply(request, ...route.match.exec(line).slice(1)));
    }
  }

  const server = createServer((request, response) => {
    answer(request, response).catch((error) => {
      if (!(error instanceof Refusal)) console.error(error);
      const reply = json({ message: error.message }, 'no-store');
      send(request, response, { ...reply, status: error.status ?? 500 });
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { server, conditions, url: `http://127.0.0.1:${server.address().port}` };
}
