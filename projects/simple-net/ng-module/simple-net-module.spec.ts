import { Component } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { servePicture } from '../spec-support/pictures';
import { SimpleNetModule } from './simple-net-module';

@Component({ imports: [SimpleNetModule], template: '<img alt="" networkImage="" />' })
class Page {}

describe('SimpleNetModule', () => {
  function render(module: unknown): HTMLImageElement {
    const fixture = TestBed.configureTestingModule({ imports: [module] }).createComponent(Page);
    fixture.detectChanges();
    return fixture.nativeElement.firstElementChild;
  }

  it('exports the directive, and needs no configuration', () => {
    expect(render(SimpleNetModule.forRoot()).dataset['state']).toBe('empty');
  });

  it('configures the library', async () => {
    const { url } = await servePicture();
    const image = render(SimpleNetModule.forRoot({ images: { defaultImage: url } }));
    expect(image.getAttribute('src')).toBe(url);
  });

  it('says what is wrong with a configuration', () => {
    expect(() => render(SimpleNetModule.forRoot({ images: { memoryBytes: -1 } }))).toThrowError(
      /images\.memoryBytes must be a number, 0 or more/,
    );
  });
});
