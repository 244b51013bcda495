import fc from 'fast-check';
import { NetError } from '../src/public-api';
import { decide, type Action, type KnownPage } from './list-decision';
import { countsAfter, type Page } from './page';
import { FIRST_LINK, type PageLink } from './page-link';
import { Rows } from './rows';

const SIZE = 4;
const STEPS = [
  ...Array(6).fill('serve'),
  ...Array(6).fill('answer'),
  ...['more', 'more', 'settle', 'retry', 'fail', 'expireCursors'],
  ...['insert', 'insertOnTop', 'delete', 'edit'],
] as string[];

interface Row {
  id: number;
  version: number;
}
/** `offset` counts the rows loaded. `nextOffset` is the server's. `signed` cursors can expire. */
type Style = 'cursor' | 'signed' | 'offset' | 'nextOffset';
type Reply = { rows: Row[]; hasMore: boolean; start: number; issue: number } | 'refused';

class Server {
  rows: Row[] = Array.from({ length: 30 }, (_, at) => ({ id: 2 ** 20 * (at + 1), version: 0 }));
  issue = 0;
  readonly everIssued = new Set(this.rows.map(({ id }) => id));

  constructor(readonly style: Style) {}

  reply({ key }: PageLink): Reply {
    const [place, issue] = key.split(' ').map(Number);
    if (key && this.style === 'signed' && issue !== this.issue) return 'refused';
    const byId = key && !/offset/i.test(this.style);
    const start = byId ? this.rows.filter(({ id }) => id <= place).length : place;
    const rows = this.rows.slice(start, start + SIZE);
    return { rows, hasMore: start + SIZE < this.rows.length, start, issue: this.issue };
  }

  insert(at: number) {
    let id = at ? (this.rows[at - 1].id + this.rows[at].id) / 2 : this.rows[0].id - 1;
    while (this.everIssued.has(id)) id -= 2 ** -10;
    this.everIssued.add(id);
    this.rows.splice(at, 0, { id, version: 0 });
  }
}

/** Stands in for a fetcher. The server reads its rows at one step, and the answer comes at another. */
class Known implements KnownPage<Row> {
  phase: KnownPage<Row>['phase'] = 'loading';
  error: NetError | undefined;
  round = 0;
  hasAskedServer = true;
  isStale = false;
  underWay: Reply | undefined;
  reply: Exclude<Reply, 'refused'> | undefined;
  #page: Page<Row> | undefined;

  constructor(
    readonly link: PageLink,
    readonly style: Style,
  ) {}

  get ids() {
    return this.reply?.rows.map(({ id }) => id) ?? [];
  }

  ask(round: number) {
    Object.assign(this, { round, phase: 'loading', isStale: false });
    this.error = this.underWay = undefined;
  }

  end(reply: Reply | 'lost') {
    this.phase = typeof reply === 'string' ? 'failed' : 'done';
    if (typeof reply !== 'string') this.reply = reply;
    else this.error = new NetError(reply === 'lost' ? 'network' : 'client', reply, { url: '' });
  }

  pageAfter(previous: Page<Row> | undefined, overlap: number) {
    const { reply, ids, link } = this;
    if (!reply) return undefined;
    const loaded = countsAfter(previous, ids.length - overlap);
    const known = this.#page;
    if (known?.items === reply.rows && known.overlap === overlap)
      if (known.loaded.items === loaded.items && known.loaded.pages === loaded.pages) return known;
    const key = {
      cursor: `${ids.at(-1)}`,
      signed: `${ids.at(-1)} ${reply.issue}`,
      offset: `${loaded.items}`,
      nextOffset: `${reply.start + SIZE}`,
    }[this.style];
    const next = reply.hasMore ? { key, to: key } : undefined;
    return (this.#page = { link, ids, items: reply.rows, overlap, loaded, next } as never);
  }
}

function play(style: Style, pages: number, steps: [string, number][]) {
  const server = new Server(style);
  const shown = new Rows<Row>();
  const known = new Map<string, Known>();
  let [round, wanted] = [0, pages];
  const loading = () => [...known.values()].filter(({ phase }) => phase === 'loading');

  const act = (action: Action<Row>) => {
    if (action.type === 'replace') {
      shown.replace(action);
      if (action.isCut) wanted = 1;
    } else if (action.type === 'prepend') shown.prepend(action.rows);
    else if (action.type === 'append') {
      shown.append(action.page);
      wanted--;
    } else if (action.type === 'reveal') {
      shown.reveal();
      wanted--;
    } else if (action.type === 'end') wanted = 0;
    else if (action.type === 'drop') known.delete(action.link.key);
    else {
      const { link } = action;
      if (action.type !== 'confirm') known.set(link.key, new Known(link, style));
      known.get(link.key)!.ask(round);
    }
  };
  const refresh = (takesPart: (page: Known) => boolean) => {
    const asked = [...known.values()].filter(takesPart);
    if (asked.length) round++;
    asked.forEach((page) => page.ask(round));
  };
  const decideAll = () => {
    for (let turn = 0; turn < 200; turn++) {
      const facts = { shown, known, round, wanted, left: [], isResetting: false, mayPrepend: true };
      const decision = decide(facts);
      if (!Array.isArray(decision)) return decision;
      decision.forEach(act);
    }
    throw new Error('it never stops deciding');
  };
  const invalidate = (pages: Iterable<Known> = known.values()) => {
    for (const page of pages) page.isStale = true;
  };

  /** Changes since the list was last current. Beyond two pages of them, it may give rows up. */
  let changes = 0;
  const pick = <T>(all: T[], n: number): T | undefined => all[n % all.length];
  const actions: Record<string, (n: number) => unknown> = {
    serve(n) {
      const page = pick(loading(), n);
      if (page) page.underWay ??= server.reply(page.link);
    },
    answer(n) {
      const page = pick(loading(), n);
      page?.end(page.underWay ?? server.reply(page.link));
    },
    fail: (n) => pick(loading(), n)?.end('lost'),
    retry: () => refresh(({ phase }) => phase === 'failed'),
    more: () => (wanted = 1),
    insert: (n) => (server.insert(n % server.rows.length), changes++, invalidate()),
    insertOnTop: () => (server.insert(0), changes++, invalidate([known.get(FIRST_LINK.key)!])),
    delete(n) {
      if (server.rows.length > 5) server.rows.splice(n % server.rows.length, 1);
      changes++;
      invalidate();
    },
    edit(n) {
      const at = n % server.rows.length;
      server.rows[at] = { ...server.rows[at], version: server.rows[at].version + 1 };
      invalidate();
    },
    // Only between refreshes: a cursor that is refused as soon as it is issued ends the list.
    expireCursors: () => loading().length || (server.issue++, invalidate()),
    settle(n) {
      step('retry', 0);
      for (let turn = 0; loading().length; turn++) {
        if (turn > 500) throw new Error('it never stops asking');
        step('answer', n + turn);
      }
    },
  };

  function step(name: string, n: number) {
    const before =
      name === 'settle'
        ? []
        : shown.pages
            .flatMap((page) => page.ids.slice(page.overlap))
            .filter((id) => shown.positions.has(id));
    actions[name](n);
    decideAll();
    if (!loading().length) refresh(({ isStale }) => isStale);
    const progress = decideAll();

    const ids = shown.items.map(({ id }) => id);
    if (new Set(ids).size < ids.length) throw new Error('a row is doubled');
    if (before.length && !ids.length) throw new Error('it is empty');
    const lost = server.rows.find(({ id }) => before.includes(id) && !ids.includes(id));
    if (lost && changes < 2 * SIZE) throw new Error(`the row ${lost.id} has dropped out`);
    const isCurrent = progress.refresh.is === 'done' && !loading().length;
    if (!isCurrent) return;
    changes = 0;
    if (shown.items.some((row, at) => row !== server.rows[at]))
      throw new Error(`${ids} is not the start of ${server.rows.map(({ id }) => id)}`);
  }

  step('settle', 0);
  for (const [name, n] of steps) step(name, n);
  step('settle', 0);
  for (let page = 0; page < 60 && shown.pages.at(-1)!.next; page++) {
    step('more', 0);
    step('settle', page);
  }
  if (JSON.stringify(shown.items) !== JSON.stringify(server.rows))
    throw new Error('it does not end equal to the server');
}

describe('a list’s decision, against a model server', () => {
  for (const style of ['cursor', 'signed', 'offset', 'nextOffset'] as const) {
    it(`loses and doubles no row, is never empty, and ends equal to the server (${style})`, () => {
      const step = fc.tuple(fc.constantFrom(...STEPS), fc.nat(99));
      const property = fc.property(
        fc.integer({ min: 1, max: 6 }),
        fc.array(step, { maxLength: 120, size: 'max' }),
        (pages, steps) => play(style, pages, steps),
      );
      const result = fc.check(property, { seed: 20, numRuns: 150 });
      expect(fc.defaultReportMessage(result) ?? '')
        .withContext(`${result.errorInstance}`)
        .toBe('');
    });
  }
});
