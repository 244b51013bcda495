import { describePost } from './posts.js';

/** The posts as each account sees them. Likes last until the server stops. */
export class Feeds {
  #likes = new Map([
    ['a', new Set()],
    ['b', new Set()],
  ]);

  hasAccount(account) {
    return this.#likes.has(account);
  }

  likedIds(account) {
    return [...this.#likes.get(account)].sort((a, b) => a - b);
  }

  post(account, id) {
    const post = describePost(id);
    const fans = [...this.#likes.values()].filter((liked) => liked.has(id));
    return { ...post, likes: post.likes + fans.length, liked: this.#likes.get(account).has(id) };
  }

  setLiked(account, id, liked) {
    if (liked) this.#likes.get(account).add(id);
    else this.#likes.get(account).delete(id);
  }
}
