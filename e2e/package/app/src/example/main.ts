// The check writes these two modules from the README.
import { bootstrapApplication } from '@angular/platform-browser';
import { appConfig } from './app.config';
import { Feed } from './feed';

bootstrapApplication(Feed, appConfig);
