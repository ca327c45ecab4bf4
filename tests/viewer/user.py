"""Using a window as a person would: with nothing but pygame events."""

import time

import numpy as np
import pygame

from crowdsim.viewer.window import BAR_HEIGHT


class User:
    def __init__(self, window):
        self.window = window
        self.settle()

    def post(self, kind, **details):
        pygame.event.post(pygame.Event(kind, **details))
        self.window.tick(0.02)

    def wait(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            self.window.tick(0.05)
            time.sleep(0.001)

    def settle(self):
        """Waits until the window has done all that it was asked, and follows it to the next one."""
        for _ in range(3):
            self.window.tick(0.02)
            if self.window.closed and self.window.next_window:
                self.window.release()
                self.window = self.window.next_window()
            if thread := getattr(self.window, "thread", None):
                self.wait(lambda: thread.session.kernels_ready and not thread.pending)

    def _press_and_move(self, start, end, button=1):
        self.post(pygame.MOUSEMOTION, pos=start, rel=(0, 0), buttons=(0, 0, 0))
        self.post(pygame.MOUSEBUTTONDOWN, pos=start, button=button)
        self.post(pygame.MOUSEMOTION, pos=end, rel=(end[0] - start[0], end[1] - start[1]), buttons=(1, 0, 0))

    def drag_pixels(self, start, end, button=1):
        self._press_and_move(start, end, button)
        self.post(pygame.MOUSEBUTTONUP, pos=end, button=button)
        self.settle()

    def pixel_of(self, point):
        return tuple(round(v) for v in self.window.camera.to_pixels(point) + np.array([0, BAR_HEIGHT]))

    def start_drag(self, start, end):
        """Between two points in metres, with the button still down."""
        self._press_and_move(self.pixel_of(start), self.pixel_of(end))

    def drag(self, start, end):
        """Between two points in metres."""
        self.drag_pixels(self.pixel_of(start), self.pixel_of(end))

    def click(self, point):
        self.drag(point, point)

    def press(self, label):
        dialogs = getattr(self.window, "dialogs", None)
        buttons = dialogs.answers if dialogs and dialogs.showing else self.window.widgets.buttons
        middle = next(button for button in buttons if button.text.endswith(label)).get_abs_rect().center
        self.drag_pixels(middle, middle)

    def key(self, name, mod=0):
        self.post(pygame.KEYDOWN, key=pygame.key.key_code(name), mod=mod, unicode="")
        self.settle()

    def type(self, text):
        for letter in text:
            self.post(pygame.TEXTINPUT, text=letter)
        self.key("return")

    def play_until(self, seconds):
        self.press("Play")
        self.wait(lambda: self.window.frame.time >= seconds or self.window.thread.result)
        if self.window.thread.playing:
            self.press("Pause")
        self.wait(lambda: self.window.frame.time == self.window.session.simulation.time)

    def picture(self):
        self.window.tick(0)
        return pygame.surfarray.array3d(self.window.screen.subsurface(self.window.canvas))
