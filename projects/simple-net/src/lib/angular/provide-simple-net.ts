import { makeEnvironmentProviders, type EnvironmentProviders } from '@angular/core';
import { CONFIG, checkConfig, type SimpleNetConfig } from '../core/settings';

/**
 * Configures simple-net in the app's root providers. Without it, everything works on the defaults.
 * A function runs in an injection context, so it may `inject()` the service that knows the user.
 */
export function provideSimpleNet(
  config: SimpleNetConfig | (() => SimpleNetConfig) = {},
): EnvironmentProviders {
  const useFactory = (): SimpleNetConfig =>
    checkConfig(typeof config === 'function' ? config() : config);
  return makeEnvironmentProviders([{ provide: CONFIG, useFactory }]);
}
