/** A test for one option, what passes it in words, and the rules for its object form, if it has one. */
export type Rule = readonly [passes: (value: unknown) => boolean, expected: string, nested?: Rules];

/** Rules by option name. A group of rules describes a nested object. */
export interface Rules {
  readonly [name: string]: Rule | Rules;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';

export const TEXT: Rule = [isText, 'a string'];
export const TEXTS: Rule = [
  (value) => Array.isArray(value) && value.every(isText),
  'an array of strings',
];
export const BOOLEAN: Rule = [(value) => typeof value === 'boolean', 'true or false'];
export const FUNCTION: Rule = [isFunction, 'a function'];
export const AMOUNT: Rule = [
  (value) => typeof value === 'number' && value >= 0,
  'a number, 0 or more',
];
export const POSITIVE: Rule = [
  (value) => typeof value === 'number' && value > 0,
  'a number above 0',
];
export const COUNT: Rule = [
  (value) => typeof value === 'number' && value >= 1 && Math.floor(value) === value,
  'a whole number, 1 or more',
];
export const RETRY: Rule = [
  (value) => value === false || isFunction(value),
  'false, an object or a function',
  { maxRetries: AMOUNT, delay: AMOUNT, multiplier: POSITIVE, timeoutMultiplier: POSITIVE },
];

export function oneOf(...values: readonly string[]): Rule {
  return [(value) => values.includes(value as string), `one of ${values.join(', ')}`];
}

/** Says what is wrong with the first bad option. Only numbers are quoted: text may be a secret. */
export function findProblem(options: object, rules: Rules, path = ''): string | undefined {
  for (const name in options) {
    const value: unknown = options[name as keyof object];
    const rule = rules[name];
    if (value === undefined || !Object.hasOwn(rules, name)) continue;

    const [passes, expected, nested] = isRule(rule) ? rule : [undefined, 'an object', rule];
    if (nested && value && typeof value === 'object') {
      const problem = findProblem(value, nested, `${path}${name}.`);
      if (problem) return problem;
    } else if (!passes?.(value)) {
      return `${path}${name} must be ${expected}${typeof value === 'number' ? `, not ${value}` : ''}`;
    }
  }
  return undefined;
}

function isRule(rule: Rule | Rules): rule is Rule {
  return Array.isArray(rule);
}
