import * as data from './data-steps';
import * as images from './image-steps';
import * as lists from './list-steps';
import * as link from './link-steps';
import * as outbox from './outbox-steps';
import { runStep } from './run-step';
import * as visit from './visit-steps';

runStep({ ...data, ...images, ...lists, ...link, ...outbox, ...visit });
