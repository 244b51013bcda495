import type { Priority } from '../../request/net-request';
import { Link, showsFastLink } from './link';
import { Pacer } from './pacer';

/** Starts `low` downloads for as long as there is room. */
function fill(pacer: Pacer) {
  const started: { priority: Priority }[] = [];
  while (!pacer.isFull) pacer.add(started[started.push({ priority: 'low' }) - 1]);
  return started;
}

/** Lets a body come in ten even pieces, from `start` on. */
function receive(
  pacer: Pacer,
  request: { priority: Priority },
  bytes: number,
  ms: number,
  start = 0,
) {
  for (let piece = 0; piece <= 10; piece++)
    pacer.noteBytes(request, (piece * bytes) / 10, start + (piece * ms) / 10);
}

/** A link that has carried one `normal` response. */
function linkAfter(bytes: number, ms: number) {
  const link = new Link();
  const pacer = new Pacer(link);
  const request = { priority: 'normal' as const };
  pacer.add(request);
  receive(pacer, request, bytes, ms);
  pacer.delete(request);
  return link;
}

describe('Pacer', () => {
  it('lets a screenful leave at once once the link is known and not slow', () => {
    const links = [new Link(), linkAfter(30_000, 6), linkAfter(500, 400), linkAfter(30_000, 150)];
    expect(links.map((link) => fill(new Pacer(link)).length)).toEqual([1, 81, 1, 1]);
  });

  it('makes room while the link stands idle, and not while it is busy', () => {
    const [idle, busy] = [0, 1].map(() => new Pacer(linkAfter(30_000, 150)));
    fill(idle);
    fill(busy);
    const other = { priority: 'normal' as const };
    busy.add(other);
    receive(busy, other, 100_000, 500, 1000);
    idle.noteWait(500);
    busy.noteWait(500);
    expect([fill(idle).length, fill(busy).length]).toEqual([4, 0]);
  });

  it('starts the next download shortly before the last one ends', () => {
    const pacer = new Pacer(linkAfter(30_000, 150));
    const [first] = fill(pacer);
    receive(pacer, first, 10_000, 50, 1000);
    expect(pacer.isFull).toBeTrue();
    pacer.noteBytes(first, 20_000, 1100);
    expect(pacer.isFull).toBeFalse();
  });

  it("does not take a server's trickle for a busy link", () => {
    const pacer = new Pacer(linkAfter(30_000, 150));
    const [stream] = fill(pacer);
    receive(pacer, stream, 300, 1000, 1000);
    pacer.noteWait(1000);
    expect(fill(pacer).length).toBe(8);
  });
});

describe('Link', () => {
  it("is known to be fast from a large file of the page's that came quickly", () => {
    const shows = (transferSize: number, responseEnd: number) =>
      showsFastLink({ transferSize, responseStart: 0, responseEnd } as PerformanceResourceTiming);
    expect([shows(100_000, 20), shows(100_000, 500), shows(300, 0), shows(0, 0)]).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  it('forgets that it was slow', () => {
    const link = linkAfter(30_000, 150);
    const before = link.usualMs;
    for (let piece = 0; piece < 5; piece++) link.noteBytes(16_000, 3);
    expect([before > 100, link.usualMs < 1]).toEqual([true, true]);
  });

  it('is free again when the request that reserved it is released, and not when another is', () => {
    const link = new Link();
    const holder = {};
    link.reserve(holder, 0, 300);
    link.release({});
    expect(link.isReserved(10)).toBeTrue();
    link.release(holder);
    expect(link.isReserved(10)).toBeFalse();
  });
});
