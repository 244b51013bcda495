import { Component, createComponent, signal } from '@angular/core';
import { Prefetching } from '../core/queue/prefetching';
import type { Targets } from '../prefetch/link';
import { NetPrefetch } from '../src/public-api';
import type { App } from './app';
import { record, until } from './waiting';

export const ROW_HEIGHT = 40;

/** Five rows are in view. Rows are tracked by place, so a new array recycles them. */
@Component({
  imports: [NetPrefetch],
  template: `
    <div
      style="position: fixed; top: calc(50% - 100px); width: 100%; height: 199px; overflow: auto"
    >
      @for (target of targets(); track $index) {
        <a
          href="#"
          style="display: block; height: 40px"
          [netPrefetch]="target"
          [prefetchOn]="on()"
          (click)="(false)"
          ><b>row</b></a
        >
      }
    </div>
  `,
})
class Links {
  readonly targets = signal<Targets[]>([]);
  readonly on = signal<'intent' | 'view'>('intent');
}

export const nextFrame = () => new Promise((resolve) => requestAnimationFrame(resolve));

export function showLinks(app: App, targets: unknown[], on = 'intent') {
  const view = createComponent(Links, { environmentInjector: app.injector });
  const root = view.location.nativeElement as HTMLElement;
  const ends = record(app.injector.get(Prefetching).ends);
  const bind = (next: unknown[]) => {
    view.instance.targets.set(next as Targets[]);
    app.ref.tick();
  };
  document.body.append(root);
  app.ref.attachView(view.hostView);
  app.ref.onDestroy(() => root.remove());
  view.instance.on.set(on as 'intent');
  bind(targets);
  const fire = (type: string, row = 0, pointerType = 'touch') => {
    const event = new PointerEvent(type, { bubbles: true, cancelable: true, pointerType });
    root.querySelectorAll('b')[row].dispatchEvent(event);
  };
  const idle = () => until(() => !app.queue.stats().running && !app.queue.stats().waiting);
  return {
    root,
    scroller: root.firstElementChild!,
    bind,
    fire,
    idle,
    fates: () => ends.values.map(({ fate }) => fate),
    /** Touches a row, and waits until its prefetch has been answered. */
    async prefetch(row = 0) {
      const sent = app.queue.stats().sent;
      fire('pointerdown', row);
      await until(() => app.queue.stats().sent > sent);
      await idle();
    },
  };
}
