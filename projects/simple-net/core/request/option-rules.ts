/** A test for one option, what passes it in words, and the rules for its object form, if it has one. */
export type Rule = readonly [passes: (value: unknown) => boolean, expected: Words, nested?: Rules];

/** A production build leaves the words out. */
type Words = string | false | null;

/** Rules by option name. A group of rules describes a nested object. */
export interface Rules {
  readonly [name: string]: Rule | Rules;
}

export const isText = (value: unknown): value is string => typeof value === 'string';
export const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isFunction = (value: unknown): boolean => typeof value === 'function';

export const TEXT: Rule = [isText, ngDevMode && 'a string'];
export const TEXTS: Rule = [isTexts, ngDevMode && 'an array of strings'];
export const BOOLEAN: Rule = [(value) => typeof value === 'boolean', ngDevMode && 'true or false'];
export const FUNCTION: Rule = [isFunction, ngDevMode && 'a function'];
export const AMOUNT: Rule = [
  (value) => typeof value === 'number' && value >= 0,
  ngDevMode && 'a number, 0 or more',
];
export const POSITIVE: Rule = [
  (value) => typeof value === 'number' && value > 0,
  ngDevMode && 'a number above 0',
];
export const COUNT: Rule = [
  (value) => typeof value === 'number' && value >= 1 && Math.floor(value) === value,
  ngDevMode && 'a whole number, 1 or more',
];
export const RETRY: Rule = [
  (value) => value === false || isFunction(value),
  ngDevMode && 'false, an object or a function',
  { maxRetries: AMOUNT, delay: AMOUNT, multiplier: POSITIVE, timeoutMultiplier: POSITIVE },
];

export function oneOf(...values: readonly string[]): Rule {
  return [(value) => values.includes(value as string), ngDevMode && `one of ${values.join(', ')}`];
}

/** Says what is wrong with the first bad option. Only numbers are quoted: text may be a secret. */
export function findProblem(options: object, rules: Rules, path = ''): string | undefined {
  for (const name in options) {
    const value: unknown = options[name as keyof object];
    if (value === undefined || !Object.hasOwn(rules, name)) continue;

    const [passes, expected, nested] = partsOf(rules[name]);
    if (nested && isObject(value)) {
      const problem = findProblem(value, nested, `${path}${name}.`);
      if (problem) return problem;
    } else if (!passes(value)) {
      return ngDevMode
        ? `${path}${name} must be ${expected}${typeof value === 'number' ? `, not ${value}` : ''}`
        : `${path}${name} is invalid`;
    }
  }
  return undefined;
}

/** The options that have no rule, such as `cache.tll`. An empty group, as for `headers`, takes any. */
export function findUnknown(options: object, rules: Rules, path = ''): string[] {
  if (!Object.keys(rules).length) return [];
  return Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (!Object.hasOwn(rules, name)) return [path + name];
    const [, , nested] = partsOf(rules[name]);
    return nested && isObject(value) ? findUnknown(value, nested, `${path}${name}.`) : [];
  });
}

function partsOf(rule: Rule | Rules): Rule {
  return Array.isArray(rule)
    ? (rule as unknown as Rule)
    : [() => false, ngDevMode && 'an object', rule as Rules];
}

function isObject(value: unknown): value is object {
  return !!value && typeof value === 'object';
}
