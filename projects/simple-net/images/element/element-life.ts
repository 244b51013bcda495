// The life of an element that shows pictures: its states, and every change from one to another.
// Nothing here touches the DOM. `BoundImage` feeds in the events and carries out the result.
import { isPassing, type NetError } from 'simple-net/core';
import type { Dimensions } from '../decoding/target-size';
import type { Picture } from '../loading/picture';
import type { Box } from '../viewport/box-size';
import type { Proximity } from '../viewport/look-ahead';

/** As long as a failure is remembered, so that the first retry reaches the server. */
const FIRST_RETRY_MS = 10_000;
const CLOSEST_FIRST: readonly Proximity[] = ['visible', 'near', 'ahead', 'far'];

/** What an element is doing to get its picture. */
export type Task =
  /** Nothing, ever: it has no URL or a bad one, or it is on a server. */
  | { readonly phase: 'inert' }
  /** It lacks its picture, and asks for a turn when it comes closer to the view. */
  | { readonly phase: 'parked' }
  | { readonly phase: 'waiting' }
  | { readonly phase: 'loading' }
  /** The server rendered the real URL, and the browser is loading that by itself. */
  | { readonly phase: 'adopting' }
  /** It asks for another turn after a delay. */
  | { readonly phase: 'backing-off'; readonly delayMs: number }
  /** What it displays is the answer to its request. */
  | { readonly phase: 'settled' };

/** What an element has on screen. It may keep a picture while its task is to get a better one. */
export type Display =
  | { readonly kind: 'placeholder'; readonly state: 'empty' | 'loading' }
  /** A transparent picture that keeps the page from moving where a picture was evicted. */
  | { readonly kind: 'blank'; readonly size: Dimensions }
  | { readonly kind: 'error'; readonly error: NetError }
  | { readonly kind: 'picture'; readonly picture: Picture; readonly isHit: boolean }
  /** A URL that the browser loads. One that is there only to be printed gives way to `former`. */
  | { readonly kind: 'url'; readonly src: string; readonly former?: Display };

export interface Life {
  readonly task: Task;
  readonly display: Display;
  /** Unknown until the observers report. */
  readonly proximity?: Proximity;
  /** It loads wherever it is. */
  readonly isEager: boolean;
  /** As measured for the latest turn. */
  readonly box?: Box;
  /** The pixels that a picture has turned out to need on screen, where the box suggested fewer. */
  readonly leastWidth: number;
  readonly nextRetryMs: number;
  /** The picture that it is only trying to get a sharper version of. */
  readonly outgrown?: Display;
}

export type LifeEvent =
  /** It was bound to another picture, or to none. */
  | { type: 'bound'; phase: 'inert' | 'parked' | 'adopting'; display: Display; isEager: boolean }
  | { type: 'reprioritized'; isEager: boolean }
  | { type: 'moved'; proximity: Proximity }
  | { type: 'got-turn'; box: Box | undefined }
  /** The whole picture can be shown while its scaled copy is made. */
  | { type: 'got-original'; picture: Picture }
  | { type: 'got-picture'; picture: Picture; isHit: boolean }
  /** `showsStandIn`: it displays the same picture, made for another box, or stale and with no answer. */
  | { type: 'failed'; error: NetError; showsStandIn: boolean }
  /** `cancelAll` or an interceptor ended its load. */
  | { type: 'cancelled' }
  | { type: 'adopted'; hasLoaded: boolean }
  | { type: 'retry-due' | 'reconnected' }
  /** With `mustHide`, what it displays belongs to a former user, or was cleared. */
  | { type: 'invalidated'; mustHide: boolean }
  | { type: 'outgrown'; width: number }
  /** `size` is what the picture gave the layout. */
  | { type: 'evicted'; size: Dimensions; hasDefaultImage: boolean }
  | { type: 'printing'; src: string }
  | { type: 'printed' };

export const LOADING: Display = { kind: 'placeholder', state: 'loading' };

export const UNBOUND: Life = {
  task: { phase: 'inert' },
  display: { kind: 'placeholder', state: 'empty' },
  isEager: false,
  leastWidth: 0,
  nextRetryMs: FIRST_RETRY_MS,
};

/** A new `task` object means that the former task ends, and a new `display` object is to be shown. */
export function advance(life: Life, event: LifeEvent): Life {
  const { task, display } = life;
  switch (event.type) {
    case 'bound': {
      const { phase, isEager } = event;
      // This runs for each row of a list, and Angular's build turns a spread into slow code.
      const start = { task: { phase }, display: { ...event.display }, isEager };
      const bound = Object.assign({}, UNBOUND, start);
      return phase === 'parked' && mayLoad(bound) ? startOver(bound) : bound;
    }
    case 'reprioritized': {
      const next = { ...life, isEager: event.isEager };
      const mayStart = event.isEager && task.phase === 'parked' && display.kind !== 'error';
      return mayStart ? startOver(next) : next;
    }
    case 'moved': {
      const next = { ...life, proximity: event.proximity };
      if (task.phase === 'parked')
        return isCloser(event.proximity, life.proximity) ? startOver(next) : next;
      return isAtWork(task) && !mayLoad(next) ? startOver(next) : next;
    }
    case 'got-turn':
      return { ...life, task: { phase: 'loading' }, box: event.box };
    case 'got-original':
      return show(life, event.picture, false);
    case 'got-picture':
      return { ...show(life, event.picture, event.isHit), task: { phase: 'settled' } };
    case 'failed': {
      const { error } = event;
      const mayPass = isPassing(error);
      const isShown = display.kind === 'error' && isSame(display.error, error);
      // A stand-in is better than the error image. So is a picture that is only too small,
      // whatever the error: a signed URL may have expired, and a plain `<img>` would not have asked.
      const keepsDisplay = isShown || (mayPass && event.showsStandIn) || display === life.outgrown;
      const next: Life = keepsDisplay ? life : { ...life, display: { kind: 'error', error } };
      return mayPass ? backOff(next) : { ...next, task: { phase: 'parked' } };
    }
    case 'cancelled':
      return backOff(life);
    case 'adopted':
      // A URL that the browser cannot load may need the interceptors.
      return event.hasLoaded
        ? { ...life, task: { phase: 'settled' } }
        : startOver({ ...life, display: LOADING });
    case 'retry-due':
      return startOver({ ...life, nextRetryMs: life.nextRetryMs * 2 });
    case 'reconnected':
      return task.phase === 'backing-off' || display.kind === 'error' ? startOver(life) : life;
    case 'invalidated':
      if (task.phase === 'inert') return life;
      return startOver({
        ...life,
        display: event.mustHide ? LOADING : display,
        outgrown: undefined,
      });
    case 'outgrown':
      if (task.phase !== 'settled') return life;
      return startOver({ ...life, leastWidth: event.width, outgrown: display });
    case 'evicted': {
      const showsDefault = life.box?.isFixed && event.hasDefaultImage;
      return {
        ...life,
        task: task.phase === 'settled' ? { phase: 'parked' } : task,
        display: showsDefault ? LOADING : { kind: 'blank', size: event.size },
      };
    }
    case 'printing':
      return task.phase !== 'inert' && (display.kind === 'placeholder' || display.kind === 'blank')
        ? { ...life, display: { kind: 'url', src: event.src, former: display } }
        : life;
    case 'printed':
      return display.kind === 'url' && display.former ? { ...life, display: display.former } : life;
  }
}

/** Drops the present task and asks for a turn, now or on coming closer. The display stays. */
function startOver(life: Life): Life {
  if (life.task.phase === 'inert') return life;
  return { ...life, task: { phase: mayLoad(life) ? 'waiting' : 'parked' } };
}

function backOff(life: Life): Life {
  return { ...life, task: { phase: 'backing-off', delayMs: life.nextRetryMs } };
}

function show(life: Life, picture: Picture, isHit: boolean): Life {
  const isShown = life.display.kind === 'picture' && life.display.picture === picture;
  return isShown ? life : { ...life, display: { kind: 'picture', picture, isHit } };
}

/** A remembered failure is the same object. A loader that throws makes a new error each time. */
function isSame(a: NetError, b: NetError): boolean {
  return a === b || (a.kind === 'invalid' && a.message === b.message);
}

function mayLoad({ isEager, proximity = 'far' }: Life): boolean {
  return isEager || proximity !== 'far';
}

function isAtWork({ phase }: Task): boolean {
  return phase === 'waiting' || phase === 'loading' || phase === 'backing-off';
}

function isCloser(proximity: Proximity, former: Proximity = 'far'): boolean {
  return CLOSEST_FIRST.indexOf(proximity) < CLOSEST_FIRST.indexOf(former);
}
