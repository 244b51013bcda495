import { once } from 'node:events';
import { createServer } from 'node:http';
import { APP_FILES } from './app-files.js';
import { Chat } from './chat.js';
import { Conditions } from './conditions.js';
import { Refusal, json, send } from './replies.js';
import { createRoutes } from './routes.js';

/**
 * Starts the demo's server on loopback. `feedMaxAge` is how many seconds a feed stays fresh. While
 * someone has the chat open, it gets a message every `chatterMs`; 0 keeps it quiet.
 */
export async function startServer({ port = 0, feedMaxAge = 30, chatterMs = 5000 } = {}) {
  const conditions = new Conditions();
  const chat = new Chat();
  const routes = [...createRoutes({ conditions, chat, feedMaxAge }), APP_FILES];

  async function answer(request, response) {
    const line = `${request.method} ${request.url.split('?')[0]}`;
    const route = routes.find(({ match }) => match.test(line));
    if (!route) throw new Refusal(404, `Nothing answers ${line}.`);
    if (route.stream) route.stream(request, response);
    else if (route.reliable || (await conditions.impose(request))) {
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
  if (chatterMs) {
    const timer = setInterval(() => chat.listenerCount('message') && chat.addChatter(), chatterMs);
    server.on('close', () => clearInterval(timer));
  }
  return { server, conditions, chat, url: `http://127.0.0.1:${server.address().port}` };
}
