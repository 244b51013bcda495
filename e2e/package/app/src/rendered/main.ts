import { bootstrapApplication } from '@angular/platform-browser';
import { Page } from './page';
import { providers } from './providers';

bootstrapApplication(Page, { providers })
  .then((app) => app.whenStable())
  .then(() => document.body.classList.add('stable'));
