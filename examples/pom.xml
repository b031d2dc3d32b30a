<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
    <artifactId>shelf</artifactId>
    <version>1.4.0</version> <!-- also in the README -->

    <dependencies>
        <dependency>
            <artifactId>junit</artifactId>
            <version>4.13</version>
        </dependency>
    </dependencies>
</project>
