// What the server sends and the page expects. Every body tells whose it is and what it answers.

export const MIB = 2 ** 20;
export const ITEMS = 600;
export const PICTURES = 256;
export const USERS = [null, 'A', 'B', 'C'];
export const SLOTS = 6;
export const FAULT_SHARE = 0.2;

export const itemUrl = (item) => `/api/item/${item}/`;
export const pictureUrl = (picture) => `/api/picture/${picture}`;

/** `version` counts the changes to the item. Sizes go up to about 8 KB. */
export function itemBody(item, user, version) {
  return { item, user, version, text: `${item}·${user}·${version} `.repeat(1 + item) };
}

/** A picture is of one colour. The steps are wide enough to survive a lossy scaled copy. */
export function pictureColour(picture, user) {
  return { r: (picture & 0xf0) + 8, g: (picture & 0xf) * 16 + 8, b: USERS.indexOf(user) * 64 + 32 };
}

export function readColour([r, g, b]) {
  return { picture: (r & 0xf0) + (g >> 4), user: USERS[b >> 6] };
}
