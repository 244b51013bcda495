import { ChangeDetectionStrategy, Component, signal } from '@angular/core';
import { NetworkImage, netResource } from 'simple-net';
import type { Photo } from '../photo';
import { Choice } from '../ui/choice';
import { Failure } from '../ui/failure';
import { Notice } from '../ui/notice';

@Component({
  selector: 'app-wall',
  imports: [Choice, Failure, NetworkImage, Notice],
  templateUrl: './wall.html',
  styleUrl: './wall.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'route' },
})
export class Wall {
  protected readonly loaders = [
    { value: 'simple-net', label: 'simple-net' },
    { value: 'plain', label: 'Plain <img>' },
  ] as const;

  protected readonly loader = signal<'simple-net' | 'plain'>('simple-net');
  protected readonly photos = netResource<Photo[]>(() => '/api/wall');
}
