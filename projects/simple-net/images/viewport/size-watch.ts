import { inject } from '@angular/core';
import { Clock, Host } from 'simple-net/core';
import { ancestorsOf } from './ancestors';

/** A drag or an animation changes a size in every frame. */
const THROTTLE_MS = 100;

/**
 * Notices what may make an element take up more device pixels. No observer reports a transform or a
 * CSS zoom, so it watches for their usual causes. Needs an injection context.
 */
export class SizeWatch {
  readonly #clock = inject(Clock);
  readonly #onChange: () => void;
  readonly #resizes = new ResizeObserver(() => this.checkSoon());
  readonly #restyles = new MutationObserver(() => this.checkSoon());
  readonly #followed = new Set<Element>();
  #cancelCheck: (() => void) | undefined;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
    const aborter = new AbortController();
    const options = { signal: aborter.signal, capture: true };
    const check = (): void => this.checkSoon();
    window.visualViewport?.addEventListener('resize', check, options);
    for (const type of ['transitionend', 'animationend'])
      document.addEventListener(type, check, options);
    const awaitNewRatio = (): void => {
      const onChange = (): void => (check(), awaitNewRatio());
      const ratio = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      ratio.addEventListener('change', onChange, { ...options, once: true });
    };
    awaitNewRatio();
    inject(Host).onDestroy(() => {
      aborter.abort();
      this.#resizes.disconnect();
      this.#restyles.disconnect();
      this.#cancelCheck?.();
    });
  }

  follow(element: Element): void {
    if (this.#followed.has(element)) return;
    this.#followed.add(element);
    this.#resizes.observe(element);
    for (const box of [element, ...ancestorsOf(element)])
      this.#restyles.observe(box, { attributeFilter: ['class', 'style'] });
  }

  unfollow(element: Element): void {
    if (this.#followed.delete(element)) this.#resizes.unobserve(element);
  }

  checkSoon(): void {
    this.#cancelCheck ??= this.#clock.later(THROTTLE_MS, () => {
      this.#cancelCheck = undefined;
      this.#onChange();
    });
  }
}
