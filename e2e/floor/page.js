// The differential test's page: an app that uses only HttpClient, with or without the interceptor.
import '@angular/compiler';
import {
  HttpClient,
  HttpParams,
  HttpResponseBase,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { ErrorHandler, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  RequestQueue,
  provideSimpleNet,
  simpleNetInterceptor,
  withSimpleNet,
} from '../../projects/simple-net/src/public-api.ts';
import { describe, describeEvent } from './describe.js';
import { commonInterceptors } from './interceptors.js';

const BODIES = {
  object: (id) => ({ id, name: 'Zoë', at: new Date(0), gone: undefined }),
  string: (id) => `text ${id}`,
  number: (id) => id,
  none: () => null,
  params: (id) => new HttpParams({ fromObject: { id, name: 'a b+c' } }),
  blob: (id) => new Blob([`blob ${id}`], { type: 'text/csv' }),
  buffer: (id) => new Uint8Array([id, 255]).buffer,
  searchParams: (id) => new URLSearchParams({ id }),
  typedArray: (id) => new Uint8Array([id, 255]),
  form(id) {
    const form = new FormData();
    form.append('file', new File([`file ${id}`], 'a.txt'));
    return form;
  },
  circular() {
    const body = {};
    return Object.assign(body, { body });
  },
};

document.cookie = 'XSRF-TOKEN=token';

globalThis.startApp = async ({ app, backend, withLibrary, baseUrl, config }) => {
  const user = signal('user-1');
  const available = commonInterceptors(user);
  const chain = app.interceptors.map((name) => available[name]);
  if (app.addsBaseUrl) {
    chain.unshift((request, next) => next(request.clone({ url: baseUrl + request.url })));
  }
  if (withLibrary) chain[app.isLibraryLast ? 'push' : 'unshift'](simpleNetInterceptor);
  // With a rule, an app that has no users is told to say so.
  const scope = app.hasUsers ? user : config.rules && (() => null);
  const application = await createApplication({
    providers: [
      provideHttpClient(withInterceptors(chain), ...(backend === 'fetch' ? [withFetch()] : [])),
      withLibrary ? provideSimpleNet({ ...config, scope }) : [],
      { provide: ErrorHandler, useValue: { handleError: (error) => reportError(error) } },
    ],
  });
  const http = application.injector.get(HttpClient);
  const calls = new Map();
  // The library cannot copy an error that a later interceptor has made.
  const sharesErrors = !app.isLibraryLast && app.interceptors.includes('ownErrors');

  globalThis.app = {
    start(call, url) {
      calls.set(
        call.id,
        makeCall(http, { ...call, sharesErrors }, app.addsBaseUrl ? url : baseUrl + url),
      );
    },
    outcome: (id) => calls.get(id).outcome,
    cancel: (id) => calls.get(id).cancel(),
    switchUser: () => user.update((name) => (name === 'user-1' ? 'user-2' : 'user-1')),
    cancelAll: () => withLibrary && application.injector.get(RequestQueue).cancelAll(),
    /** Resolves only if no call has left a task pending. */
    async stop() {
      await application.whenStable();
      application.destroy();
    },
  };
};

function makeCall(
  http,
  { id, method, responseType, observe, options, stallTimeout, ...call },
  url,
) {
  const body = call.body && BODIES[call.body](id);
  const context = stallTimeout && withSimpleNet({ stallTimeout });
  const seen = [];
  let isSubscribing = true;
  let end;
  const outcome = new Promise((resolve) => {
    end = async (ending, error) => {
      const isSynchronous = isSubscribing;
      resolve({ ending, isSynchronous, error: await error, values: await Promise.all(seen) });
    };
  });
  const subscription = http
    .request(method, url, { ...options, body, context, responseType, observe })
    .subscribe({
      next(value) {
        seen.push(observe === 'events' ? describeEvent(value) : describe(value));
        spoil(value instanceof HttpResponseBase ? value.body : observe === 'body' && value);
      },
      error(error) {
        end('error', describe(error));
        if (error.status >= 400 && !call.sharesErrors) spoil(error.error);
      },
      complete: () => end('complete'),
    });
  isSubscribing = false;
  return {
    outcome,
    cancel() {
      subscription.unsubscribe();
      end('cancelled');
    },
  };
}

/** Callers change what they are given, and no other caller may see that. */
function spoil(body) {
  if (body instanceof ArrayBuffer) new Uint8Array(body).fill(0);
  else if (body?.constructor === Object) {
    Object.values(body).forEach(spoil);
    body.spoiled = true;
  }
}
