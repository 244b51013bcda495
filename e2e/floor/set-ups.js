/** What each set-up with the library gives `provideSimpleNet`, apart from `scope`. */
export const SET_UPS = {
  default: {},
  recommended: {
    rules: [{ match: '/api/', cache: { mode: 'auto' } }],
    cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true },
  },
};

/** A run's configuration: with short delays, and a database of its own. */
export function configFor(setUp, runId) {
  const config = SET_UPS[setUp];
  return config && { ...config, retry: { delay: 1 }, cache: { ...config.cache, name: runId } };
}
