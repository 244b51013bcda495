import { Refusal } from './replies.js';

const MAX_LENGTH = 280;

/** Returns the text of a comment or a message, or refuses it. */
export function checkedText(text) {
  if (typeof text === 'string' && text.trim() && text.length <= MAX_LENGTH) return text;
  throw new Refusal(422, `It needs a text of 1 to ${MAX_LENGTH} characters.`);
}
