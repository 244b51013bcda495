const MAX_EXAMPLES = 5;

/** What happened and which checks failed. It keeps few examples, so that it does not grow. */
export class Findings {
  counts = {};
  failures = {};

  count(name, amount = 1) {
    this.counts[name] = (this.counts[name] ?? 0) + amount;
  }

  fail(check, example) {
    this.#addFailures(check, { times: 1, examples: [example] });
  }

  expect(holds, check, example) {
    if (!holds) this.fail(check, example);
  }

  /** Hands over all that it has, as plain data. */
  take() {
    const { counts, failures } = this;
    this.counts = {};
    this.failures = {};
    return { counts, failures };
  }

  merge({ counts, failures }) {
    for (const [name, amount] of Object.entries(counts)) this.count(name, amount);
    for (const [check, failure] of Object.entries(failures)) this.#addFailures(check, failure);
  }

  #addFailures(check, { times, examples }) {
    const known = this.failures[check] ?? { times: 0, examples: [] };
    this.failures[check] = {
      times: known.times + times,
      examples: [...known.examples, ...examples].slice(0, MAX_EXAMPLES),
    };
  }
}
