# pre-commit's own type `xml` lacks feeds, property lists and more, so the files are chosen by name.
# `--only-xml` keeps other formats out where a user's `files` takes the place of this one.
- id: cdata-check
  name: cdata check
  description: Report faults in XML files.
  entry: cdata check --only-xml
  language: python
  files: &xml |
    (?ix)\.(
      atom|csproj|dita|ditamap|fb2|fsproj|gpx|inx|kml|lpi|mscx|ncx|opf|opml|plist|pom|
      props|pyproj|rdf|resx|rng|rss|slnx|svg|targets|tmx|urdf|vbproj|vcxproj|wixproj|
      wsdl|wxi|wxl|wxr|wxs|xacro|xaml|xcscheme|xcworkspacedata|xht|xhtml|xlf|xliff|xml|
      xsd|xsl|xslt|yin|zcml
    )$

- id: cdata-fix
  name: cdata fix
  description: Make the safe repairs in XML files.
  entry: cdata fix --only-xml --in-place
  language: python
  files: *xml
