import { Injector, inject } from '@angular/core';
import {
  BOOLEAN,
  CONFIG,
  NetError,
  POSITIVE,
  findProblem,
  findUnknown,
  warnOnce,
  type Rule,
  type Rules,
} from 'simple-net/core';

/** The options that `netResource` and `netList` share. */
export interface LiveOptions {
  /** Keeps the value, flagged stale, while another request loads. Default `false`. */
  keepPrevious?: boolean;
  /** Asks for a value that has expired when the page is shown again, or is online again. */
  refreshOn?: readonly ('visible' | 'online')[];
  /** Asks the server this many ms after each load, while the page is visible. Default: never. */
  refreshEvery?: number;
  /** Needed outside an injection context. Loading ends with it. */
  injector?: Injector;
}

export const ANYTHING: Rule = [() => true, ''];

const LIVE_RULES: Rules = {
  keepPrevious: BOOLEAN,
  refreshOn: [
    (value) => Array.isArray(value) && value.every((name) => /^(visible|online)$/.test(name)),
    ngDevMode && "an array of 'visible' and 'online'",
  ],
  refreshEvery: POSITIVE,
  injector: ANYTHING,
};

/**
 * Returns the injector for a call of the function `caller`. Throws if there is none or if an option
 * is bad, and warns of an option that `caller` does not have.
 */
export function checkCall(caller: string, options: LiveOptions, ownRules: Rules): Injector {
  const rules = { ...LIVE_RULES, ...ownRules };
  const problem = findProblem(options, rules);
  if (problem) throw new NetError('invalid', problem, { method: caller, url: 'options' });
  const injector = options.injector ?? currentInjector(caller);
  if (ngDevMode) {
    for (const name of findUnknown(options, rules))
      warnOnce(
        injector.get(CONFIG),
        `${caller} has no option ${name}. It takes ${Object.keys(rules).join(', ')}.`,
      );
  }
  return injector;
}

function currentInjector(caller: string): Injector {
  try {
    return inject(Injector);
  } catch (cause) {
    throw new Error(
      ngDevMode
        ? `Call ${caller}() in a constructor or a field initializer, or give it an injector.`
        : `${caller} needs an injector`,
      { cause },
    );
  }
}
