import { bootstrapApplication, type BootstrapContext } from '@angular/platform-browser';
import { RenderMode, provideServerRendering, withRoutes } from '@angular/ssr';
import { Page } from './page';
import { providers } from './providers';

const rendering = provideServerRendering(
  withRoutes([{ path: '**', renderMode: RenderMode.Server }]),
);

export default (context: BootstrapContext) =>
  bootstrapApplication(Page, { providers: [...providers, rendering] }, context);
