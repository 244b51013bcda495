import { DestroyRef, Directive, ElementRef, afterNextRender, inject, output } from '@angular/core';

/** Reports a scroller's width, and each time that less than a screen of its content is left. */
@Directive({ selector: '[appEndlessScroll]', host: { '(scroll)': 'checkEnd()' } })
export class EndlessScroll {
  private readonly scroller = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;

  readonly resized = output<number>();
  readonly nearEnd = output();

  constructor() {
    const observer = new ResizeObserver(() => {
      this.resized.emit(this.scroller.clientWidth);
      this.checkEnd();
    });
    // The content is watched too: a new page may still leave the screen unfilled.
    afterNextRender(() => {
      for (const box of [this.scroller, ...this.scroller.children]) observer.observe(box);
    });
    inject(DestroyRef).onDestroy(() => observer.disconnect());
  }

  protected checkEnd(): void {
    const { scrollHeight, scrollTop, clientHeight } = this.scroller;
    if (scrollHeight - scrollTop < 2 * clientHeight) this.nearEnd.emit();
  }
}
