// Each measurement gives tables: { title, unit, values by contender, and optional notes by contender }.
import { firstRequest } from './measurements/first-request.js';
import * as images from './measurements/images.js';
import * as link from './measurements/link.js';
import * as lists from './measurements/lists.js';
import * as outbox from './measurements/outbox.js';
import * as prefetch from './measurements/prefetch.js';
import * as requests from './measurements/requests.js';
import * as size from './measurements/size.js';
import { repeatedRead, visit } from './measurements/visit.js';

export const MEASUREMENTS = {
  visit,
  repeatedRead,
  ...prefetch,
  ...link,
  ...requests,
  ...images,
  ...lists,
  ...outbox,
  firstRequest,
  ...size,
};
