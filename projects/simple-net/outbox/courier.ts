import { Injectable, inject } from '@angular/core';
import { Observable } from 'rxjs';
import {
  Host,
  NetError,
  Pipeline,
  Writes,
  messageOf,
  resolveUrl,
  toResponse,
  type Answer,
  type Entrance,
  type NetRequest,
  type NetResponse,
} from 'simple-net/core';
import type { Entry } from './ledger';
import { OUTBOX_OPTIONS } from './outbox-options';
import { isAcceptance, isDeletedAlready, type Miss } from './verdict';

const OUTBOX: Entrance = { isBackground: true, audit: { mayLeave: () => true } };

export type Result = { readonly response: NetResponse } | Miss;

/** Makes one attempt at a stored write, through the pipeline and so through the app's interceptors. */
@Injectable({ providedIn: 'root' })
export class Courier {
  readonly #host = inject(Host);
  readonly #pipeline = inject(Pipeline);
  readonly #writes = inject(Writes);
  readonly #keyHeaders = inject(OUTBOX_OPTIONS, { optional: true })?.idempotencyHeaders;

  /** Emits one result and never fails. Unsubscribing aborts. */
  send(entry: Entry): Observable<Result> {
    return new Observable((subscriber) => {
      const { headers, method, absoluteUrl: url } = entry.head;
      const startedOffline = this.#host.isOffline;
      const hasKey =
        !!this.#keyHeaders || Object.keys(headers).some((name) => /idempoten/.test(name));
      const end = (result: Result): void => (subscriber.next(result), subscriber.complete());
      const miss = (error?: NetError, answer?: Answer): void =>
        end({ error, answer, hasKey, wasOffline: startedOffline && this.#host.isOffline });
      const fail = (error: NetError, answer: Answer | undefined): void => {
        // To the pipeline that is a refusal, which invalidates nothing.
        if (isDeletedAlready(error, entry.setback)) this.#writes.invalidate(entry.target);
        else if (!isAcceptance(error, answer)) return miss(error, answer);
        end({ response: toResponse({ answer: answer!, source: 'network', stale: false }, method) });
      };

      let request: NetRequest;
      try {
        request = this.#requestFor(entry);
      } catch (cause) {
        const reason = `idempotencyHeaders threw: ${messageOf(cause)}`;
        return miss(new NetError('invalid', reason, { method, url, cause }));
      }
      const call = this.#pipeline.start(
        request,
        { next: (response) => end({ response }), error: fail, complete: miss },
        OUTBOX,
      );
      return () => call?.leave();
    });
  }

  #requestFor({ head, body }: Entry): NetRequest {
    const { id, method, url, absoluteUrl, withCredentials, invalidates, meta } = head;
    // Interceptors treat a relative URL differently, so it stays one unless it has come to mean another.
    const meansTheSame = resolveUrl(url, this.#host.baseUrl)?.href === absoluteUrl;
    return {
      url: meansTheSame ? url : absoluteUrl,
      headers: { ...head.headers, ...this.#keyHeaders?.(id) },
      method,
      body,
      withCredentials,
      invalidates,
      meta,
      retry: false,
    };
  }
}
