import { ChangeDetectionStrategy, Component, signal } from '@angular/core';
import { RouterLink, RouterLinkActive, RouterOutlet } from '@angular/router';
import { SimpleNetDevtools } from 'simple-net/devtools';
import { AppControls } from './controls/app-controls';
import { ServerControls } from './controls/server-controls';
import { OfflineBanner } from './ui/offline-banner';

@Component({
  selector: 'app-root',
  imports: [
    AppControls,
    OfflineBanner,
    RouterLink,
    RouterLinkActive,
    RouterOutlet,
    ServerControls,
    SimpleNetDevtools,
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
