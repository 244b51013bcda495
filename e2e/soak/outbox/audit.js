/**
 * Compares what the server did with what the tabs were asked to do. `writes` are in the order of their
 * rounds. `left` has the state of each that the outbox still holds, by name.
 */
export function audit(findings, writes, { effects, refused, orphans }, left) {
  const byName = new Map(writes.map((write) => [write.name, write]));
  /** Whether the create that it depends on passes a test, or one that this depends on. */
  const hasAncestor = ({ parent }, passes) =>
    !!parent && (passes(byName.get(parent)) || hasAncestor(byName.get(parent), passes));
  const isGone = ({ isAdded, isDiscarded }) => !isAdded || isDiscarded;
  const times = new Map();
  for (const name of effects) times.set(name, (times.get(name) ?? 0) + 1);
  const lastInSlot = new Map(writes.map((write) => [`${write.user} ${write.slot}`, write]));

  for (const write of writes) {
    const { name, user, slot, isAdded, isDiscarded } = write;
    const isReplaced = slot && lastInSlot.get(`${user} ${slot}`) !== write;
    findings.expect((times.get(name) ?? 0) <= 1, 'outbox: took effect twice', name);
    const isFailed = left.get(name) === 'failed';
    findings.expect(!isFailed || refused.has(name), 'outbox: failed for no reason', name);
    findings.expect(
      !orphans.has(name) || hasAncestor(write, isGone),
      "outbox: sent with the app's id",
      name,
    );
    const fate =
      (!isAdded && 'cut off during add') ||
      (times.has(name) && 'took effect') ||
      (isFailed && 'kept as failed') ||
      (left.has(name) && 'held for a failed create') ||
      ((isDiscarded || hasAncestor(write, (parent) => parent.isDiscarded)) && 'discarded') ||
      (isReplaced && 'replaced');
    if (fate) findings.count(`outbox, writes: ${fate}`);
    else findings.fail('outbox: lost', name);
  }

  // One that was set aside rightly lets later ones pass, as do its dependants. Two tabs in one round have no order.
  const latest = new Map();
  for (const write of effects.map((name) => byName.get(name))) {
    const { name, user, round, tab, place } = write;
    if (
      isGone(write) ||
      refused.has(name) ||
      hasAncestor(write, (parent) => refused.has(parent.name))
    )
      continue;
    const [ofUser, ofBatch] = [latest.get(user), latest.get(`${round} ${tab}`)];
    const overtaker = (ofUser?.round > round && ofUser) || (ofBatch?.place > place && ofBatch);
    findings.expect(!overtaker, 'outbox: out of order', `${name} after ${overtaker?.name}`);
    latest.set(user, write).set(`${round} ${tab}`, write);
  }
}
