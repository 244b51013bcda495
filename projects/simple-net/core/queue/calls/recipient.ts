import { HttpEventType, type HttpEvent } from '@angular/common/http';
import { NgZone } from '@angular/core';
import type { Entry } from '../../cache/entry';
import { ageOf } from '../../cache/http/freshness';
import type { Host } from '../../base/host';
import type { Answer, Failure } from '../../request/answer';
import { copyBody } from '../../request/body-copy';
import { toHttpHeaders } from '../../request/header-map';
import type { NetRequest } from '../../request/net-request';
import type { NetResponse } from '../../request/net-response';
import type { Receiver } from '../entrance';

/** A response on its way to a caller. */
export interface Delivery {
  readonly answer: Answer;
  readonly entry?: Entry;
  readonly source: NetResponse['source'];
  readonly stale: boolean;
  /** Why a stored copy is given without the server's word, where its lifetime is not the reason. */
  readonly because?: 'back' | Failure;
}

/** The caller's own copy of a response. A hit says how old it is (RFC 9111 §4). */
export function toResponse(
  { answer, entry, source, stale }: Delivery,
  method: string,
): NetResponse {
  const { status, url } = answer;
  let headers = toHttpHeaders(answer.headers);
  if (source === 'memory' || source === 'disk')
    headers = headers.set('age', `${Math.floor(ageOf(entry!, Date.now()) / 1000)}`);
  // The backends disagree on these: one gives null, the other an empty string, Blob or buffer.
  const body = status === 204 || method === 'HEAD' ? null : copyBody(answer.body, answer.form);
  return { body, status, headers, url, stale, source };
}

/** The app's side of a call. It is told in the zone that it subscribed in, and may throw. */
export class Recipient {
  readonly inZone = NgZone.isInAngularZone();
  readonly #host: Host;
  readonly #receiver: Receiver;

  constructor(host: Host, receiver: Receiver) {
    this.#host = host;
    this.#receiver = receiver;
  }

  tell(message: (receiver: Receiver) => void): void {
    const host = this.#host;
    if (!host.isDestroyed) host.run(this.inZone, () => host.guard(() => message(this.#receiver)));
  }

  tellEvent(event: HttpEvent<unknown>, { onProgress }: NetRequest): void {
    if (this.#receiver.event) this.tell((receiver) => receiver.event!(event));
    const isUpload = event.type === HttpEventType.UploadProgress;
    if (!onProgress || !(isUpload || event.type === HttpEventType.DownloadProgress)) return;
    const { loaded, total } = event;
    this.tell(() => onProgress({ direction: isUpload ? 'upload' : 'download', loaded, total }));
  }
}
