import { json as readJson } from 'node:stream/consumers';
import { streamChat } from './chat-stream.js';
import { Comments } from './comments.js';
import { Feeds } from './feeds.js';
import { Idempotency } from './idempotency.js';
import { drawPhoto, wallPhotos, waterfallPhoto, waterfallPhotos } from './photos.js';
import { POST_COUNT } from './posts.js';
import { Refusal, content, json, withHeaders } from './replies.js';

const AN_HOUR = 'public, max-age=3600';
const FOR_GOOD = 'public, max-age=31536000, immutable';
const ALWAYS_ASK = 'private, no-cache';
const PAGE_SIZE = 10;

const bodyOf = (request) => readJson(request).catch(() => null);
const paramOf = (request, name) => new URL(request.url, 'http://demo').searchParams.get(name);
const withNext = (reply, url) => withHeaders(reply, { Link: `<${url}>; rel="next"` });

function postIdOf(text) {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= POST_COUNT) return Number(text);
  throw new Refusal(404, `There is no post ${text}.`);
}

function messageNumberOf(text) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new Refusal(400, `"${text}" is not the number of a message.`);
}

/**
 * What the server answers. `match` is tried on "METHOD /path", and its groups follow the request
 * as arguments to `reply`. A `reliable` route is spared the conditions, and one with `stream` writes
 * its own response.
 */
export function createRoutes({ conditions, chat, feedMaxAge }) {
  const feeds = new Feeds();
  const comments = new Comments();
  const idempotency = new Idempotency();

  function accountOf(request) {
    const account = /^Bearer (.+)$/.exec(request.headers.authorization ?? '')?.[1];
    if (!feeds.hasAccount(account)) throw new Refusal(401, 'Send "Authorization: Bearer a" or b.');
    return account;
  }

  /** Answers with what `read` gives for the request's account. */
  function personal(request, read) {
    const reply = json(read(accountOf(request)), `private, max-age=${feedMaxAge}`);
    return withHeaders(reply, { Vary: 'Authorization' });
  }

  /** Answers a POST with what `create` makes of its account and body. */
  async function created(request, create) {
    const [account, body] = [accountOf(request), await bodyOf(request)];
    const key = request.headers['idempotency-key'];
    const result = idempotency.once(account, key, () => create(account, body));
    return { ...json(result, 'no-store'), status: 201 };
  }

  const posts = (request, ids) =>
    personal(request, (account) => ids.map((id) => feeds.post(account, id)));

  return [
    {
      match: /^GET \/api\/feeds\/all$/,
      reply: (request) => personal(request, () => ({ total: POST_COUNT })),
    },
    {
      match: /^GET \/api\/feeds\/all\/(\d{1,9})$/,
      reply(request, page) {
        const ids = Array.from({ length: PAGE_SIZE }, (_, row) => page * PAGE_SIZE + row + 1);
        const existing = ids.filter((id) => id <= POST_COUNT);
        return posts(request, existing);
      },
    },
    {
      match: /^GET \/api\/feeds\/liked$/,
      reply: (request) => personal(request, (account) => ({ ids: feeds.likedIds(account) })),
    },
    {
      match: /^GET \/api\/posts\/([\d,]+)$/,
      reply: (request, ids) => posts(request, ids.split(',').map(postIdOf)),
    },
    {
      match: /^(PUT|DELETE) \/api\/posts\/(\d+)\/like$/,
      reply(request, method, id) {
        feeds.setLiked(accountOf(request), postIdOf(id), method === 'PUT');
        return { status: 204 };
      },
    },
    {
      match: /^GET \/api\/posts\/(\d+)\/comments$/,
      reply: (_, post) => json(comments.list(postIdOf(post)), ALWAYS_ASK),
    },
    {
      match: /^POST \/api\/posts\/(\d+)\/comments$/,
      reply: (request, post) =>
        created(request, (account, body) => comments.add(postIdOf(post), account, body ?? {})),
    },
    {
      match: /^PUT \/api\/posts\/(\d+)\/comments\/([\w-]+)$/,
      async reply(request, post, id) {
        const text = (await bodyOf(request))?.text;
        return json(comments.edit(postIdOf(post), id, accountOf(request), text), 'no-store');
      },
    },
    {
      match: /^DELETE \/api\/posts\/(\d+)\/comments\/([\w-]+)$/,
      reply(request, post, id) {
        comments.remove(postIdOf(post), id, accountOf(request));
        return { status: 204 };
      },
    },
    {
      match: /^GET \/api\/chat$/,
      reply(request) {
        const before = paramOf(request, 'before');
        const messages = chat.before(before === null ? Infinity : messageNumberOf(before));
        const reply = json(messages, ALWAYS_ASK);
        const oldest = messages.at(-1)?.number;
        return oldest > 1 ? withNext(reply, `/api/chat?before=${oldest}`) : reply;
      },
    },
    {
      match: /^POST \/api\/chat$/,
      reply: (request) =>
        created(request, (account, body) =>
          chat.add({ id: body?.id, author: `Account ${account.toUpperCase()}`, text: body?.text }),
        ),
    },
    {
      match: /^GET \/api\/chat\/events$/,
      stream(request, response) {
        const after = request.headers['last-event-id'] ?? paramOf(request, 'after');
        streamChat(chat, conditions, messageNumberOf(after), response);
      },
    },
    { match: /^GET \/api\/wall$/, reply: () => json(wallPhotos(), AN_HOUR) },
    {
      match: /^GET \/api\/waterfall\/(\d{1,9})$/,
      reply: (_, page) =>
        withNext(json(waterfallPhotos(Number(page)), AN_HOUR), `/api/waterfall/${+page + 1}`),
    },
    {
      match: /^GET \/api\/photos\/(\d{1,9})$/,
      reply(_, id) {
        const photo = waterfallPhoto(Number(id));
        if (!photo) throw new Refusal(404, `There is no photo ${id}.`);
        return json(photo, AN_HOUR);
      },
    },
    {
      match: /^GET (?:\/cdn)?\/photos\/(\w+)\/(\d{1,12})\.jpg$/,
      async reply(request, size, id) {
        const jpeg = await drawPhoto(Number(id), size, Number(paramOf(request, 'width')));
        if (!jpeg) throw new Refusal(404, 'There is no such photo.');
        return content(jpeg, 'image/jpeg', FOR_GOOD);
      },
    },
    {
      match: /^GET \/api\/conditions$/,
      reliable: true,
      reply: () => json(conditions.current, 'no-store'),
    },
    {
      match: /^PATCH \/api\/conditions$/,
      reliable: true,
      async reply(request) {
        conditions.change(await bodyOf(request));
        return { status: 204 };
      },
    },
  ];
}
