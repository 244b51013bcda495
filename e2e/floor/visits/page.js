// The page of the visits: an app that uses only HttpClient, and keeps its view in the history.
import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { ErrorHandler, computed, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { catchError, from, switchMap } from 'rxjs';
import {
  provideSimpleNet,
  simpleNetInterceptor,
} from '../../../projects/simple-net/src/public-api.ts';
import { HttpCache } from '../../../projects/simple-net/core/cache/http-cache.ts';
import { routinesFor } from './routines.js';

/** Without a `config`, the app is plain. */
globalThis.startApp = async ({ app, runId, baseUrl, config }) => {
  const key = `session-${runId}`;
  const token = signal(null);
  const setToken = (value) => {
    token.set(value);
    sessionStorage.setItem(key, value ?? '');
    if (app.credentials === 'cookie') document.cookie = `${key}=${value}; path=/api/${runId}`;
  };
  if (app.credentials !== 'none') setToken(sessionStorage.getItem(key) ?? 'ann.0');
  const user = computed(() => token()?.split('.')[0] ?? null);

  let renewal;
  const renew = () =>
    (renewal ??= http
      .post('token', {})
      .forEach(({ generation }) => setToken(`${user()}.${generation}`))
      .finally(() => (renewal = undefined)));
  const signIn = (request, next) => {
    const send = () => {
      const setHeaders = app.credentials === 'token' ? { Authorization: token() } : {};
      return next(request.clone({ url: baseUrl + request.url, setHeaders }));
    };
    const sentWith = token();
    return send().pipe(
      catchError((error) => {
        if (error.status !== 401) throw error;
        return token() === sentWith ? from(renew()).pipe(switchMap(send)) : send();
      }),
    );
  };

  const application = await createApplication({
    providers: [
      provideHttpClient(
        withInterceptors(config ? [signIn, simpleNetInterceptor] : [signIn]),
        ...(app.backend === 'fetch' ? [withFetch()] : []),
      ),
      config ? provideSimpleNet({ ...config, scope: user }) : [],
      { provide: ErrorHandler, useValue: { handleError: (error) => reportError(error) } },
    ],
  });
  const http = application.injector.get(HttpClient);
  const routines = routinesFor(http);
  const run = async ({ routine, paths }) => ({
    routine,
    paths,
    values: await routines[routine](...paths),
  });

  globalThis.app = {
    click: run,
    open(view) {
      history.pushState(view, '', `/${view.routine}/${view.paths[0].split('?')[0]}`);
      return run(view);
    },
    /** Entries are stored behind their delivery, sooner than a person could reload. */
    saved: () => config && application.injector.get(HttpCache).disk.writer.flush(),
    showAgain: () => run(history.state),
    back() {
      history.back();
      return new Promise((resolve) =>
        addEventListener('popstate', ({ state }) => resolve(run(state)), { once: true }),
      );
    },
    async switchUser(generation) {
      const next = user() === 'ann' ? 'bob' : 'ann';
      setToken(null);
      await application.whenStable();
      setToken(`${next}.${generation}`);
    },
    /** Resolves only if no call has left a task pending. */
    async stop() {
      await application.whenStable();
      application.destroy();
    },
  };
};
