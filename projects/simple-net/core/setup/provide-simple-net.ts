import {
  APP_BOOTSTRAP_LISTENER,
  EnvironmentInjector,
  InjectionToken,
  inject,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
  type EnvironmentProviders,
} from '@angular/core';
import { readNote } from '../base/local-notes';
import { PAGE } from '../base/page';
import { CONFIG, checkConfig, type SimpleNetConfig } from '../base/settings';
import { warnOfConfig } from '../queue/mistakes';
import { CLEARS_ON_SIGN_OUT, Users } from '../queue/users';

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
  return makeEnvironmentProviders([
    typeof config === 'function'
      ? { provide: CONFIG, useFactory: () => accept(runConfigFunction(config)) }
      : { provide: CONFIG, useValue: accept(config) },
    { provide: APP_BOOTSTRAP_LISTENER, multi: true, useFactory: watchForSignOut },
    ngDevMode ? provideEnvironmentInitializer(assertRoot) : [],
  ]);
}

/** A page that makes no request may be signed out of too. No other app's config is read this early. */
function watchForSignOut(): () => void {
  const injector = inject(EnvironmentInjector);
  return () => {
    if (injector.get(PAGE) && readNote(CLEARS_ON_SIGN_OUT)) injector.get(Users).catchUp();
  };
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
