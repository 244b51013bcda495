import { Refusal } from './replies.js';
import { checkedText } from './texts.js';

/** The comments on each post, numbered by the server. They last until it stops. */
export class Comments {
  #byPost = new Map();
  #lastId = 0;

  list(postId) {
    return [...this.#thread(postId).values()];
  }

  /** The sender's `clientId` lets it know its comment in a list that comes before this answer. */
  add(postId, account, { clientId, text }) {
    if (this.list(postId).at(-1)?.text === checkedText(text))
      throw new Refusal(422, 'The last comment says the same.');
    return this.#put(postId, { id: ++this.#lastId, clientId, account, text });
  }

  edit(postId, id, account, text) {
    return this.#put(postId, { ...this.#own(postId, id, account), text: checkedText(text) });
  }

  remove(postId, id, account) {
    this.#thread(postId).delete(this.#own(postId, id, account).id);
  }

  #thread(postId) {
    return this.#byPost.get(postId) ?? new Map();
  }

  #put(postId, comment) {
    this.#byPost.set(postId, this.#thread(postId).set(comment.id, comment));
    return comment;
  }

  #own(postId, id, account) {
    const comment = this.#thread(postId).get(Number(id));
    if (!comment) throw new Refusal(404, 'That comment is no longer there.');
    if (comment.account !== account) throw new Refusal(403, 'That comment is another account’s.');
    return comment;
  }
}
