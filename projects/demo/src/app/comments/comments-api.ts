import type { NetRequest, OutboxWrite, PendingWrite } from 'simple-net';
import type { AccountId } from '../account/account';

export interface Comment {
  /** The server's number, or until it has given one, a UUID. */
  id: number | string;
  /** That UUID. A read may bring the comment before the answer to its write has told its `id`. */
  clientId?: string;
  account: AccountId;
  text: string;
}

/** It is also the tag that the thread's read and its writes share. */
export const threadUrl = (postId: number): string => `/api/posts/${postId}/comments`;

export function threadRequest(postId: number): NetRequest<Comment[]> {
  return { url: threadUrl(postId), tags: [threadUrl(postId)] };
}

export function addWrite(postId: number, account: AccountId, text: string): OutboxWrite {
  const clientId = crypto.randomUUID();
  return {
    method: 'POST',
    url: threadUrl(postId),
    body: { clientId, text },
    meta: account,
    // Later writes may name the comment by this id. The outbox puts the server's in its place.
    creates: { id: clientId },
    invalidates: [threadUrl(postId)],
  };
}

export function editWrite(postId: number, { id }: Comment, text: string): OutboxWrite {
  return { ...commentWrite(postId, id), method: 'PUT', body: { text } };
}

export function deleteWrite(postId: number, { id }: Comment): OutboxWrite {
  return { ...commentWrite(postId, id), method: 'DELETE' };
}

function commentWrite(postId: number, id: Comment['id']): Omit<OutboxWrite, 'method'> {
  const url = `${threadUrl(postId)}/${id}`;
  return { url, invalidates: [threadUrl(postId)], replaces: url };
}

/** Whether a write adds, edits or deletes this comment. */
export function concerns({ creates, url }: PendingWrite, { id, clientId }: Comment): boolean {
  const named = creates ? String(creates.id) : url.split('/').at(-1);
  return named === String(id) || named === clientId;
}

/** A thread as it will be once the server has the write. */
export function withWrite(comments: Comment[], write: PendingWrite): Comment[] {
  const known = comments.find((comment) => concerns(write, comment));
  if (write.method === 'DELETE') return comments.filter((comment) => comment !== known);
  const { clientId, text } = write.body as Comment;
  if (!write.creates) return comments.map((one) => (one === known ? { ...one, text } : one));
  const added = { id: write.creates.id, clientId, account: write.meta, text } as Comment;
  return known ? comments : [...comments, added];
}
