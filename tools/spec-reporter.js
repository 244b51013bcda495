import { noteSpecCount } from './spec-counts.js';

const SLOWEST = Number(process.env.SLOWEST ?? 0);

/** A Karma reporter: the failures, and then one summary for all the browsers of the run `name`. */
export function specReporter(name, seed) {
  function Reporter(baseReporterDecorator) {
    baseReporterDecorator(this);
    let specs;
    let registered;

    this.onRunStart = () => {
      this._browsers = [];
      specs = [];
      registered = new Set();
    };
    this.onBrowserStart = (_browser, { total }) => registered.add(total);
    this.onSpecComplete = (browser, spec) => {
      if (!spec.disabled) specs.push(spec);
      if (!spec.skipped && !spec.success) this.specFailure(browser, spec);
    };
    this.onRunComplete = (browsers, results) => {
      noteSpecCount(name, specs.length);
      const different = new Set(specs.map(({ id }) => id)).size;
      const isWhole = new Set([...registered, specs.length, different]).size === 1;
      if (browsers.length > 1 && !isWhole) {
        this.write(`The browsers registered ${[...registered]} specs, and ran ${specs.length}.\n`);
        results.exitCode = 1;
      }
      for (const { time, fullName } of specs.sort((a, b) => b.time - a.time).slice(0, SLOWEST))
        this.write('%d ms  %s\n', time, fullName);
      if (results.exitCode) this.write(`SEED=${seed} repeats this order.\n`);
      // An error outside any spec, such as a browser that was lost, is a failure too.
      this.write(`${results.success} passed, ${results.failed || results.exitCode} failed\n`);
    };
  }
  Reporter.$inject = ['baseReporterDecorator'];
  return { 'reporter:summary': ['type', Reporter] };
}
