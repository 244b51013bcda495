import {
  APP_BOOTSTRAP_LISTENER,
  ApplicationRef,
  createComponent,
  inject,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
  type EnvironmentProviders,
} from '@angular/core';
import { PAGE } from 'simple-net/core';
import { Launcher } from './launcher';
import { RequestLog } from './log/request-log';

/**
 * Puts a button on the page that opens the devtools, and records requests from the app's start. It
 * goes in the root providers. A production build leaves the devtools out.
 */
export function provideSimpleNetDevtools(): EnvironmentProviders {
  return makeEnvironmentProviders(
    typeof ngDevMode === 'undefined' || ngDevMode
      ? [
          provideEnvironmentInitializer(() => inject(RequestLog)),
          { provide: APP_BOOTSTRAP_LISTENER, multi: true, useFactory: launcherMounter },
        ]
      : [],
  );
}

/** Returns a function that adds the launcher once, however many root components the app has. */
function launcherMounter(): () => void {
  const app = inject(ApplicationRef);
  const page = inject(PAGE);
  let isMounted = false;
  return () => {
    if (!page || isMounted) return;
    isMounted = true;
    const launcher = createComponent(Launcher, { environmentInjector: app.injector });
    const element: HTMLElement = launcher.location.nativeElement;
    page.document.body.append(element);
    app.attachView(launcher.hostView);
    app.onDestroy(() => element.remove());
  };
}
