import { InjectionToken } from '@angular/core';
import type { RequestRule, Retry } from '../request/net-request';
import {
  AMOUNT,
  BOOLEAN,
  COUNT,
  FUNCTION,
  POSITIVE,
  RETRY,
  TEXT,
  TEXTS,
  findProblem,
  isText,
  type Rules,
} from '../request/option-rules';
import { HANDLING_OPTIONS } from '../request/request-options';

/** App-wide settings. Durations are in ms. */
export interface SimpleNetConfig {
  concurrency?: {
    /** Requests under way to one origin. Default 6 on HTTP/1.x and 256 on HTTP/2 and 3, where `low` ones follow the link's pace unless this is given. */
    perOrigin?: number;
    /** Requests under way in all. Default: no limit. */
    total?: number;
  };
  /** For a whole attempt, from when it is sent. Default: none, and 30 000 in a server render. */
  timeout?: number;
  /** How long an attempt may go without a byte. Default 30 000, unless there is a `timeout`. */
  stallTimeout?: number;
  /** Default: two retries, after about 300 and 600 ms. */
  retry?: Retry;
  /** A larger response fails with `too-large`. Default 64 MiB, and 2 GiB for a `blob` that is no picture. */
  maxResponseBytes?: number;
  /** Who is signed in, or `null` for nobody; usually a signal. Keeps users' responses apart. */
  scope?: () => string | null;
  /** Default options by URL, for every entrance but images. All that match apply, in order. */
  rules?: readonly RequestRule[];
  cache?: {
    /** The name of the IndexedDB database. Default `simple-net`. */
    name?: string;
    /** Default 16 MiB. 0 turns the tier off. */
    memoryBytes?: number;
    /** Default 128 MiB. 0 turns the tier off. */
    diskBytes?: number;
    /** What was stored under another version is a miss. Change it when responses change shape. */
    version?: string;
    /** Request headers that do not change the response. `Authorization` counts here only while `scope` names a user. */
    ignoreHeaders?: readonly string[];
    /** Calls `ResponseCache.clear()` when `scope` stops naming a user. Default `false`. */
    clearOnSignOut?: boolean;
  };
  images?: {
    /** Shown until a picture is decoded. */
    defaultImage?: string;
    /** Shown when a picture fails. */
    errorImage?: string;
    /** The budget for decoded pictures. Default 64 MiB. */
    memoryBytes?: number;
    /** How long results gather before they are shown. Default 0: the next frame. */
    batchDelay?: number;
    /** Other origins whose images pass through the app's interceptors. */
    trustedOrigins?: string[];
    /** Gives the URL of a picture at a width in pixels, as on a CDN. Angular's `IMAGE_LOADER` fits. */
    loader?: (config: { src: string; width?: number }) => string;
  };
}

export const MIB = 1024 * 1024;

export const CONFIG = new InjectionToken<SimpleNetConfig>('SimpleNetConfig', {
  factory: () => ({}),
});

export function cacheSettings({ cache }: SimpleNetConfig): {
  name: string;
  memoryBytes: number;
  diskBytes: number;
} {
  const { name = 'simple-net', memoryBytes = 16 * MIB, diskBytes = 128 * MIB } = cache ?? {};
  return { name, memoryBytes, diskBytes };
}

/** A bare host name would be read as a path, and a wildcard would match nothing. */
const isOrigin = (value: unknown): boolean => /^(https?:)?\/\/[^\s*/]+(\/|$)/i.test(`${value}`);

export const CONFIG_OPTIONS: Rules = {
  concurrency: { perOrigin: COUNT, total: COUNT },
  timeout: POSITIVE,
  stallTimeout: POSITIVE,
  retry: RETRY,
  maxResponseBytes: POSITIVE,
  scope: FUNCTION,
  rules: [Array.isArray, ngDevMode && 'an array'],
  cache: {
    name: TEXT,
    memoryBytes: AMOUNT,
    diskBytes: AMOUNT,
    version: TEXT,
    ignoreHeaders: TEXTS,
    clearOnSignOut: BOOLEAN,
  },
  images: {
    defaultImage: TEXT,
    errorImage: TEXT,
    memoryBytes: AMOUNT,
    batchDelay: AMOUNT,
    loader: FUNCTION,
    trustedOrigins: [
      (value) => Array.isArray(value) && value.every(isOrigin),
      ngDevMode && 'an array of origins such as https://api.example.com',
    ],
  },
};

/** Returns `config`, or throws an error that says what to change. */
export function checkConfig(config: SimpleNetConfig): SimpleNetConfig {
  const problem =
    findProblem(config, CONFIG_OPTIONS) ??
    config.rules?.map((rule, index) => findRuleProblem(rule, index, config)).find(Boolean);
  if (problem) throw new Error(`provideSimpleNet: ${problem}`);
  return config;
}

/** Without a `scope`, what a server keeps from every cache could be shown to the next user. */
export function findScopeProblem(
  { cache }: Pick<RequestRule, 'cache'>,
  { scope }: SimpleNetConfig,
  path = '',
): string | undefined {
  return cache && cache.ignoreNoStore && !scope
    ? `${path}cache.ignoreNoStore needs a scope`
    : undefined;
}

function findRuleProblem(
  rule: RequestRule,
  index: number,
  config: SimpleNetConfig,
): string | undefined {
  const path = `rules[${index}].`;
  if (!isText(rule?.match) && !(rule?.match instanceof RegExp))
    return path + (ngDevMode ? 'match must be a string or a RegExp' : 'match is invalid');
  if (rule.cache && rule.cache.key)
    return (
      path + (ngDevMode ? 'cache.key would give all its URLs one entry' : 'cache.key is invalid')
    );
  return findProblem(rule, HANDLING_OPTIONS, path) ?? findScopeProblem(rule, config, path);
}
