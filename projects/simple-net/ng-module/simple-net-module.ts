import { NgModule, type ModuleWithProviders } from '@angular/core';
import { provideSimpleNet, type SimpleNetConfig } from 'simple-net/core';
import { NetworkImage } from 'simple-net/images';

/** For NgModule apps. Import it wherever a template uses `networkImage`. */
@NgModule({ imports: [NetworkImage], exports: [NetworkImage] })
export class SimpleNetModule {
  /** Does what `provideSimpleNet` does. Import the result once, in the root module. */
  static forRoot(
    config?: SimpleNetConfig | (() => SimpleNetConfig),
  ): ModuleWithProviders<SimpleNetModule> {
    return { ngModule: SimpleNetModule, providers: [provideSimpleNet(config)] };
  }
}
