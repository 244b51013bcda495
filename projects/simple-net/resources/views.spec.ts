import { describeViews } from '../spec-support/views';

describeViews('without zone.js', []);
