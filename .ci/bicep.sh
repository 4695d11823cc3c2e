#!/usr/bin/env bash
# Compiles and lints infra/ with the real Bicep compiler, and fails on any warning.
# Usage: .ci/bicep.sh [OUTFILE]. Needs dotnet, to fetch the compiler from NuGet.
set -euo pipefail
cd "$(dirname "$0")/.."

version=0.49.2
package=azure.bicep.commandline.linux-x64
cache=$PWD/.cache/bicep
compiler=$cache/packages/$package/$version/tools/bicep
template=${1:-$cache/main.json}
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1

if [ ! -f "$compiler" ]; then
  mkdir -p "$cache"
  cat > "$cache/fetch.csproj" <<XML
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup><TargetFramework>net\$(BundledNETCoreAppTargetFrameworkVersion)</TargetFramework></PropertyGroup>
  <ItemGroup><PackageDownload Include="$package" Version="[$version]" /></ItemGroup>
</Project>
XML
  dotnet restore "$cache/fetch.csproj" --packages "$cache/packages" --verbosity quiet --disable-build-servers -p:NuGetAudit=false
fi
chmod +x "$compiler"

# `build` runs the linter too, over every module. A warning leaves the exit code at 0, so any output is a failure.
mkdir -p "$(dirname "$template")"
if ! said=$("$compiler" build infra/main.bicep --no-restore --outfile "$template" 2>&1) || [ -n "$said" ]; then
  echo "$said" >&2
  exit 1
fi
echo "Bicep $version compiled and linted infra/ with no warning."
