/** Lets the pointer set a problem's sliders, through its picture. */
import { byId } from './elements.js';
import type { Settings } from './settings.js';

/** The picture is drawn anew for each solve, so it is the frame that listens and holds a finger. */
export function followPointer(current: () => Settings, onChange: () => void): void {
  const frame = byId('picture');

  function follow({ type, pointerId, clientX, clientY }: PointerEvent): void {
    const settings = current();
    const box = frame.querySelector('svg')?.getBoundingClientRect();
    if (!box || !settings.example.pointAt) return;
    const shares = [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height] as const;
    if (!frame.hasPointerCapture(pointerId) && shares.some((share) => share < 0 || share > 1)) return;
    if (type === 'pointerdown') frame.setPointerCapture(pointerId);
    for (const [name, value] of Object.entries(settings.example.pointAt(...shares))) {
      // The slider rounds the value to its step and its ends.
      const slider = document.querySelector(`[name=${name}]`) as HTMLInputElement;
      slider.valueAsNumber = value;
      settings.set(name, slider.value);
    }
    onChange();
  }

  frame.addEventListener('pointerdown', follow);
  frame.addEventListener('pointermove', follow);
}
