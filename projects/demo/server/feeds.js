import { POST_COUNT, describePost } from './posts.js';

const PAGE_SIZE = 10;
const ALL_IDS = Array.from({ length: POST_COUNT }, (_, index) => index + 1);

/** The feeds `all` and `liked` as each account sees them. Likes last until the server stops. */
export class Feeds {
  #likes = new Map([
    ['a', new Set()],
    ['b', new Set()],
  ]);

  hasAccount(account) {
    return this.#likes.has(account);
  }

  summary(account, feed) {
    return { total: this.#ids(account, feed).length };
  }

  page(account, feed, page) {
    const ids = this.#ids(account, feed).slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
    return ids.map((id) => {
      const post = describePost(id);
      const fans = [...this.#likes.values()].filter((liked) => liked.has(id));
      return { ...post, likes: post.likes + fans.length, liked: this.#likes.get(account).has(id) };
    });
  }

  setLiked(account, id, liked) {
    if (liked) this.#likes.get(account).add(id);
    else this.#likes.get(account).delete(id);
  }

  #ids(account, feed) {
    return feed === 'all' ? ALL_IDS : [...this.#likes.get(account)].sort((a, b) => a - b);
  }
}
