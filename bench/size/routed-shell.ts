import { Component, type ApplicationConfig, type Type } from '@angular/core';
import { RouterOutlet, provideRouter } from '@angular/router';
import { start } from './shell';

@Component({ selector: 'app-routed', imports: [RouterOutlet], template: '<router-outlet />' })
class Routed {}

/** Starts the app that all sizes are measured on, with one lazy route. */
export function startRouted(
  loadComponent: () => Promise<Type<unknown>>,
  providers: ApplicationConfig['providers'] = [],
): void {
  start(Routed, [provideRouter([{ path: 'feed', loadComponent }]), providers]);
}
