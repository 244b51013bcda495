import {
  APP_BOOTSTRAP_LISTENER,
  EnvironmentInjector,
  InjectionToken,
  inject,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
  runInInjectionContext,
  type EnvironmentProviders,
} from '@angular/core';
import { CONFIG, checkConfig, type SimpleNetConfig } from '../base/settings';
import { warnOfConfig } from '../queue/mistakes';
import { Users } from '../queue/users';

/** The code of Angular's NG0200. */
const CIRCULAR_DEPENDENCY = -200;

const ROOT_INJECTOR = /* @__PURE__ */ new InjectionToken('RootInjector', {
  factory: () => inject(EnvironmentInjector),
});

/**
 * Configures simple-net in the app's root providers. Without it, everything works on the defaults.
 * A function runs in an injection context, so it may `inject()` the service that knows the user,
 * as long as that service does not itself depend on simple-net.
 */
export function provideSimpleNet(
  config: SimpleNetConfig | (() => SimpleNetConfig) = {},
): EnvironmentProviders {
  let isInUse = false;
  const useFunction = (given: () => SimpleNetConfig): SimpleNetConfig => {
    isInUse = true;
    return accept(runConfigFunction(given));
  };
  return makeEnvironmentProviders([
    typeof config === 'function'
      ? { provide: CONFIG, useFactory: () => useFunction(config) }
      : { provide: CONFIG, useValue: accept(config) },
    {
      provide: APP_BOOTSTRAP_LISTENER,
      multi: true,
      useFactory: () => {
        const injector = inject(EnvironmentInjector);
        return (): void => void (isInUse || watchForSignOut(config, injector));
      },
    },
    ngDevMode ? provideEnvironmentInitializer(assertRoot) : [],
  ]);
}

/** A page that has made no request may be signed out of too. Other apps' functions still count from first use. */
function watchForSignOut(
  config: SimpleNetConfig | (() => SimpleNetConfig),
  injector: EnvironmentInjector,
): void {
  let clears: boolean | undefined;
  try {
    clears = (typeof config === 'function' ? runInInjectionContext(injector, config) : config).cache
      ?.clearOnSignOut;
  } catch {
    // The first request reports it.
  }
  if (clears) injector.get(Users).catchUp();
}

function accept(config: SimpleNetConfig): SimpleNetConfig {
  checkConfig(config);
  if (ngDevMode) warnOfConfig(config);
  return config;
}

function runConfigFunction(config: () => SimpleNetConfig): SimpleNetConfig {
  try {
    const result = config();
    // `() => { scope: ... }` is a block that returns nothing.
    if (!result) throw new Error('provideSimpleNet: its function must return an object');
    return result;
  } catch (cause) {
    if (ngDevMode && (cause as { code?: number })?.code === CIRCULAR_DEPENDENCY) {
      throw new Error(
        'provideSimpleNet: its function injects a service that itself needs simple-net. Move what ' +
          "the function reads, such as the user's id, into a service that makes no requests.",
        { cause },
      );
    }
    throw cause;
  }
}

function assertRoot(): void {
  if (inject(ROOT_INJECTOR) === inject(EnvironmentInjector)) return;
  throw new Error(
    "provideSimpleNet: an app has one queue, so move this from the route or lazy module to the app's root providers.",
  );
}
