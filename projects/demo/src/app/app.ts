import { ChangeDetectionStrategy, Component, signal } from '@angular/core';
import { RouterLink, RouterLinkActive, RouterOutlet } from '@angular/router';
import { AppControls } from './controls/app-controls';
import { ServerControls } from './controls/server-controls';
import { CacheSummary } from './inspector/cache-summary';
import { Requests } from './inspector/requests';

@Component({
  selector: 'app-root',
  imports: [
    AppControls,
    CacheSummary,
    Requests,
    RouterLink,
    RouterLinkActive,
    RouterOutlet,
    ServerControls,
  ],
  templateUrl: './app.html',
  styleUrl: './app.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { '(keydown.escape)': 'panelOpen.set(false)' },
})
export class App {
  /** Matters only on a narrow screen; a wide one always shows the panel. */
  protected readonly panelOpen = signal(false);
}
