package dev.ringway.config.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.launch.Executable;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.env.PropertiesPropertySourceLoader;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.PropertySource;
import org.springframework.core.io.Resource;

/** Boot's loader, but for files in Unicode. That one takes a byte-order mark for part of a name. */
@Order(Ordered.HIGHEST_PRECEDENCE)
final class PropertiesFiles extends PropertiesPropertySourceLoader {
  @Override
  public String[] getFileExtensions() {
    return Executable.runsInThisProcess() ? super.getFileExtensions() : new String[0];
  }

  @Override
  public List<PropertySource<?>> load(String name, Resource file, @Nullable Charset encoding)
      throws IOException {
    return String.valueOf(file.getFilename()).endsWith(".xml")
        ? super.load(name, file, encoding)
        : super.load(
            name, FileText.inPlaceOf(file, FileText.of(file, encoding, ISO_8859_1)), UTF_8);
  }
}
