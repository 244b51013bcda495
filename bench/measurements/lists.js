import { SLOW } from '../../tools/shaped-link.js';
import { OURS, RUNS, sample } from './sampling.js';

const CLIENTS = [OURS, 'TanStack Query'];
const PAGES = 20;
const PAGE_SIZE = 12;

const rowOf = (id) => ({
  id,
  title: `The title of item number ${id} in the list`,
  picture: `/pictures/${id}.jpg`,
  likes: 0,
  channel: { id: id % 5, name: `Channel ${id % 5}` },
  tags: ['one', 'two'],
});

/** A feed with cursors, of about 2 KB a page. A POST likes its first row or puts one above it. */
function serveFeed(server) {
  const rows = Array.from({ length: 2 * PAGES * PAGE_SIZE }, (_, index) => rowOf(1000 + index));
  server.route('/feed', (query) => {
    const page = rows.filter(({ id }) => id > +query.get('after')).slice(0, PAGE_SIZE);
    return { body: JSON.stringify(page), headers: { 'cache-control': 'no-cache' } };
  });
  server.route('/feed/write', (query) => {
    if (query.get('kind') === 'insert') rows.unshift(rowOf(rows[0].id - 1));
    else rows[0].likes++;
    return { body: JSON.stringify(rows[0]) };
  });
}

export async function listRefresh(server) {
  serveFeed(server);
  const params = { pages: PAGES, pageSize: PAGE_SIZE };
  const medians = await sample(
    server,
    CLIENTS,
    async ({ step }, client) =>
      step('refreshList', { client, ...params }, (await server.shaped(SLOW)).origin),
    Math.min(RUNS, 3),
  );
  return [
    ['like', 'a write that moves no boundary'],
    ['insert', 'a row is inserted at the top'],
  ].map(([kind, cause]) => ({
    title: `Refresh of ${PAGES} pages after ${cause}, HTTP/2, ${SLOW.name}`,
    unit: 'ms',
    values: medians(kind),
    against: 'TanStack Query',
  }));
}

/** The same feed with ETags. It counts its reads, and those of them that get a body. */
function serveLikes(server, pages) {
  const rows = Array.from({ length: (pages + 1) * PAGE_SIZE }, (_, index) => rowOf(1000 + index));
  let counts = { reads: 0, bodies: 0 };
  server.route('/likes', (query, request) => {
    const page = rows.filter(({ id }) => id > +query.get('after')).slice(0, PAGE_SIZE);
    const etag = `"${page.map(({ likes }) => likes).join('')}"`;
    const headers = { 'cache-control': 'no-cache', etag };
    counts.reads++;
    if (request.headers['if-none-match'] === etag) return { status: 304, headers };
    counts.bodies++;
    return { body: JSON.stringify(page), headers };
  });
  server.route('/likes/write', (query) => {
    rows[query.get('id') - 1000].likes = 1;
    return { status: 204 };
  });
  server.route('/likes/counts', () => {
    const body = JSON.stringify(counts);
    counts = { reads: 0, bodies: 0 };
    return { body };
  });
}

export async function listWrites(server) {
  const [pages, alone] = [50, 'the writes alone'];
  const setUps = {
    [OURS]: { pages, refetch: true },
    [`${OURS}, refetch: false`]: { pages, refetch: false },
    [alone]: { pages: 0, refetch: true },
  };
  const measure = async ({ step }, name) => {
    serveLikes(server, pages);
    return step('likeInList', setUps[name], (await server.shaped(SLOW)).origin);
  };
  const medians = await sample(server, Object.keys(setUps), measure, Math.min(RUNS, 3));
  const ofLists = (field) =>
    Object.fromEntries(Object.entries(medians(field)).filter(([name]) => name !== alone));
  return [
    {
      title: `Reads after one like, with ${pages} pages loaded`,
      unit: '',
      values: ofLists('reads'),
    },
    { title: 'Those of them that download a body', unit: '', values: ofLists('bodies') },
    {
      title: `30 queued likes until ${pages} pages are current, HTTP/2, ${SLOW.name}`,
      unit: 'ms',
      values: medians('ms'),
      against: alone,
    },
  ];
}

export async function listAnnouncements(server) {
  const measure = ({ step }) => step('announceInList', { count: 10_000 });
  const medians = await sample(server, [OURS], measure, Math.min(RUNS, 3));
  return [
    {
      title: 'An announced message until it is among 10 000 items',
      unit: 'ms',
      values: {
        'the first 20 since a load': medians('first')[OURS],
        'the last 20 before the next, of 200': medians('last')[OURS],
      },
    },
  ];
}

export async function listGrowth(server) {
  const counts = [1000, 10_000];
  const medians = await sample(
    server,
    CLIENTS,
    ({ step }, client) => step('growList', { client, counts }),
    Math.min(RUNS, 3),
  );
  return counts.map((count) => ({
    title: `Adding a page of 20 to a list of ${count} items`,
    unit: 'ms',
    values: medians(count),
    against: 'TanStack Query',
  }));
}
