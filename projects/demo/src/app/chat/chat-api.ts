import type { OutboxWrite, PendingWrite } from 'simple-net';

export const CHAT_URL = '/api/chat';
export const CHAT_TAG = 'chat';

export interface Message {
  /** Its sender's choice, so it is the same in the outbox, in a push and in a page. */
  id: string;
  /** Its place in the room. Missing until the server has it. */
  number?: number;
  author: string;
  text: string;
}

/** The write that adds a message, whether it is to be sent or has been made elsewhere. */
export function messageWrite(message: Message): OutboxWrite {
  return { method: 'POST', url: CHAT_URL, body: message, invalidates: [CHAT_TAG] };
}

/** The messages, newest first, with a write's. Those that the server lacks count as the newest. */
export function withMessage(
  messages: readonly Message[],
  { body, response }: PendingWrite,
): readonly Message[] {
  const message = (response ?? body) as Message;
  if (messages.some(({ id, number }) => id === message.id && number)) return messages;
  const others = messages.filter(({ id }) => id !== message.id);
  const newer = others.filter(
    ({ number }) => message.number && (number ?? Infinity) > message.number,
  );
  return [...newer, message, ...others.slice(newer.length)];
}
