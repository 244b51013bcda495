import { ChangeDetectionStrategy, Component, createComponent, signal } from '@angular/core';
import {
  NetworkImage,
  type ImageOptions,
  type LoadedImage,
  type NetError,
  type Priority,
} from '../src/public-api';
import type { App } from './app';
import { until } from './waiting';

export interface Row {
  url?: string | null;
  defaultImage?: string;
  errorImage?: string;
  maxWidth?: number;
  priority?: Priority;
  options?: ImageOptions;
  referrerPolicy?: ReferrerPolicy;
  crossOrigin?: string;
  /** Default: a block of 60 × 50. */
  style?: string;
}

/** A scroller that shows four rows. An element stays with its index, as a recycled row does. */
@Component({
  imports: [NetworkImage],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: {
    style: 'position: fixed; inset: 0 auto auto 0; width: 280px; height: 199px; overflow: auto',
  },
  template: `
    @for (row of rows(); track $index) {
      <img
        alt="A picture"
        [style]="row.style ?? 'display: block; width: 60px; height: 50px'"
        [attr.referrerpolicy]="row.referrerPolicy"
        [attr.crossorigin]="row.crossOrigin"
        [networkImage]="row.url"
        [defaultImage]="row.defaultImage"
        [errorImage]="row.errorImage"
        [maxWidth]="row.maxWidth"
        [imagePriority]="row.priority"
        [imageOptions]="row.options"
        (imageLoaded)="loaded.push($event)"
        (imageFailed)="failed.push($event)"
      />
    }
  `,
})
export class ImageList {
  readonly rows = signal<Row[]>([]);
  readonly loaded: LoadedImage[] = [];
  readonly failed: NetError[] = [];
}

export const stateOf = (image: Element) => image.getAttribute('data-state');

/** Resolves in the next frame, before it is painted. */
export const nextFrame = () => new Promise(requestAnimationFrame);

/** Enough frames for the observers to report, a fling to end, and a batch to be applied. */
export async function severalFrames() {
  for (let frame = 0; frame < 8; frame++) await nextFrame();
}

/** Puts a component on the page until the app closes. */
export function mount<T>(app: Pick<App, 'ref'>, type: new () => T, hostElement?: Element) {
  const component = createComponent(type, { environmentInjector: app.ref.injector, hostElement });
  const element: HTMLElement = document.body.appendChild(component.location.nativeElement);
  app.ref.attachView(component.hostView);
  app.ref.onDestroy(() => element.remove());
  return { instance: component.instance, element, images: element.getElementsByTagName('img') };
}

export function showList(app: Pick<App, 'ref'>, rows: Row[]) {
  const { instance, element, images } = mount(app, ImageList);
  const render = (next: Row[]) => (instance.rows.set(next), app.ref.tick());
  render(rows);
  const reaches = (state: string, index = 0) => until(() => stateOf(images[index]) === state);
  return { ...instance, element, images, render, reaches };
}
