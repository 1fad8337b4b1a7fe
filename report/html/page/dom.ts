import { NUMBER_FORMATS } from '../../text/numbers';
import type { NumberType } from '../../view';

/** Strings become text nodes. This is the only way in which the page makes elements, so no name is ever markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  made.append(...children);
  return made;
}

export function button(label: string, onClick: () => void, className = ''): HTMLButtonElement {
  const made = element('button', className, label);
  made.addEventListener('click', onClick);
  return made;
}

export function formatNumber(type: NumberType, value: number, signed = false): string {
  return (signed && value > 0 ? '+' : '') + NUMBER_FORMATS[type](value);
}

/** What the search box holds, in lower case. It applies to the flame graph and to every table. */
export class Search {
  text = '';
  readonly input = element('input');
  private readonly listeners: (() => void)[] = [];

  constructor() {
    Object.assign(this.input, {
      type: 'search',
      placeholder: 'Search functions and files  ( / )',
      ariaLabel: 'Search',
    });
    this.input.addEventListener('input', () => this.set(this.input.value));
  }

  set(text: string): void {
    this.input.value = text;
    this.text = text.trim().toLowerCase();
    for (const listener of this.listeners) listener();
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  matches(text: string): boolean {
    return text.toLowerCase().includes(this.text);
  }
}
