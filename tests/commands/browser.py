"""Drives a report in Chromium."""

import base64
import io
import os
import shutil

import matplotlib.image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

FLAGS = ["--headless", "--window-size=900,900", "--no-first-run", "--disable-quic",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         "--disable-dev-shm-usage", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)

    def open(self, path):
        self.driver.get(path.as_uri())
        self.wait_until(lambda: "needs JavaScript" not in self.find("#hint").text)

    def wait_until(self, condition):
        WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def find_all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def choose_colors(self, name):
        Select(self.find("#colors")).select_by_visible_text(name)

    def drag(self, right, down):
        actions = webdriver.ActionChains(self.driver, duration=0)
        actions.drag_and_drop_by_offset(self.find("#picture"), right, down).perform()

    def picture(self):
        """Red, green and blue from 0 to 1, by row from the top."""
        address = self.driver.execute_script("return arguments[0].toDataURL()",
                                             self.find("#picture"))
        image = io.BytesIO(base64.b64decode(address.split(",")[1]))
        return matplotlib.image.imread(image)[..., :3]

    def errors(self):
        """With anything that the page tried to fetch."""
        return [entry for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
