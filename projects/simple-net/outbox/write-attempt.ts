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
  type NetRequest,
  type NetResponse,
} from 'simple-net/core';
import { OUTBOX_OPTIONS } from './outbox-options';
import type { QueuedWrite } from './replica';
import { isAcceptance, isDeletedAlready, type WriteFailure } from './verdict';
import { WriteAudit, type Permit } from './write-audit';

export type WriteOutcome = { readonly response: NetResponse } | WriteFailure;

/** Makes attempts at stored writes, through the pipeline and so through the app's interceptors. */
@Injectable({ providedIn: 'root' })
export class WriteAttempts {
  readonly #host = inject(Host);
  readonly #pipeline = inject(Pipeline);
  readonly #writes = inject(Writes);
  readonly #options = inject(OUTBOX_OPTIONS, { optional: true }) ?? {};

  /** Emits one outcome and never fails. Unsubscribing aborts. */
  send(write: QueuedWrite, permit: Permit): Observable<WriteOutcome> {
    return new Observable((subscriber) => {
      const { id, headers, method, absoluteUrl: url } = write.head;
      const { idempotencyHeaders, pausesOn = [401] } = this.#options;
      const audit = this.#host.create(() => new WriteAudit(id, permit));
      const startedOffline = this.#host.isOffline;
      const hasKey =
        write.head.hasKey ??
        (!!idempotencyHeaders || Object.keys(headers).some((name) => /idempoten/.test(name)));
      const end = (outcome: WriteOutcome): void => (
        subscriber.next(outcome),
        subscriber.complete()
      );
      const fail = (error?: NetError, answer?: Answer): void => {
        const wasOffline = startedOffline && this.#host.isOffline;
        end({ error, answer, hasKey, wasOffline, pausesOn, raisedStatus: audit.raisedStatus });
      };
      const readError = (error: NetError, answer: Answer | undefined): void => {
        // To the pipeline that is a refusal, which invalidates nothing.
        if (isDeletedAlready(error, write.retryState)) this.#writes.invalidate(write.target);
        else if (!isAcceptance(error, answer)) return fail(error, answer);
        end({ response: toResponse({ answer: answer!, source: 'network', stale: false }, method) });
      };

      let request: NetRequest;
      try {
        request = this.#requestFor(write);
      } catch (cause) {
        const reason = `idempotencyHeaders threw: ${messageOf(cause)}`;
        return fail(new NetError('invalid', reason, { method, url, cause }));
      }
      const call = this.#pipeline.start(
        request,
        { next: (response) => end({ response }), error: readError, complete: fail },
        { isBackground: true, audit },
      );
      return () => call?.leave();
    });
  }

  #requestFor({ head, body }: QueuedWrite): NetRequest {
    const { id, method, url, absoluteUrl, withCredentials, invalidates, meta, refetch } = head;
    // Interceptors treat a relative URL differently, so it stays one unless it has come to mean another.
    const meansTheSame = resolveUrl(url, this.#host.baseUrl)?.href === absoluteUrl;
    // The first release stored no key, and made it for each attempt.
    const key = !head.hasKey && this.#options.idempotencyHeaders?.(id);
    return {
      url: meansTheSame ? url : absoluteUrl,
      headers: { ...head.headers, ...key },
      method,
      body,
      withCredentials,
      invalidates,
      meta,
      refetch,
      retry: false,
    };
  }
}
