BeforeAll {
    Import-Module "$PSScriptRoot/../Support/Services.psm1"
    function Invoke-Sync { throw [InvalidOperationException]::new('outer', [IO.IOException]::new('inner')) }
    $failure = Get-Failure { Invoke-Sync }
    $traceId = '4BF92F3577B34DA6A3CE929D0E0E4736'
    function New-Traced($Parent) { $Parent.Child([Hardly.Logging.LoggerOptions] @{ Scope = [string[]] 'db'; Correlation = @{ traceId = $traceId } }) }
}

Describe 'New-HardlyOtlpSink' {
    AfterEach { Stop-MockService }

    It 'sends typed attributes, the resource, the trace and the exception' {
        $otlp = Start-MockService Otlp
        $before = [DateTimeOffset]::UtcNow.ToUnixTimeMilliseconds()
        $null = Send-Through (New-HardlyOtlpSink "$($otlp.Url)/otlp/" -ServiceName sync -Resource @{ team = 'ops' }) {
            param($log)
            $log.Info('é😀', @{ n = -5; ratio = 0.5; ok = $true; none = $null; list = @(1, 'b'); map = @{ a = 'x' } })
            (New-Traced $log).Error('failed', $failure)
        }
        $first, $second = @($otlp.Stored)
        @($otlp.Requests)[0].Path | Should -Be '/otlp/v1/logs'
        $first.Body, $first.Severity, $first.Resource['service.name'], $first.Resource.team | Should -Be 'é😀', 9, 'sync', 'ops'
        $first.Time / 1e6 | Should -BeGreaterOrEqual $before
        ConvertTo-Json -Compress @('n', 'ratio', 'ok', 'list', 'map' | ForEach-Object { , $first.Attributes[$_] }) | Should -Be '[-5,0.5,true,[1,"b"],{"a":"x"}]'
        $second.Severity, $second.TraceId, $second.Attributes['exception.type'] | Should -Be 17, $traceId, 'System.InvalidOperationException'
    }

    It 'retries HTTP <Status>: <Retried>' -ForEach @(
        429, 502, 503, 504 | ForEach-Object { @{ Status = $_; Retried = $true } }
        400, 408, 500 | ForEach-Object { @{ Status = $_; Retried = $false } }
    ) {
        $otlp = Start-MockService Otlp @{ Status = $Status }
        $log = Send-Through (New-HardlyOtlpSink $otlp.Url) { $args[0].Info('x') }
        $otlp.Stored.Count, $log.WriteErrors | Should -Be ($Retried ? (1, 0) : (0, 1))
    }

    It 'counts a partial success, and does not send it again' {
        $otlp = Start-MockService Otlp @{ Body = [byte[]] (0x0A, 2, 0x08, 1) }
        $log = Send-Through (New-HardlyOtlpSink "$($otlp.Url)/v1/logs") { $args[0].Info('x') }
        $otlp.Requests.Count, $log.WriteErrors, @($otlp.Requests)[0].Path | Should -Be 1, 1, '/v1/logs'
    }
}

Describe 'New-HardlyElasticsearchSink' {
    AfterEach { Stop-MockService }

    It 'creates ECS documents' {
        $elastic = Start-MockService Elasticsearch
        $null = Send-Through (New-HardlyElasticsearchSink $elastic.Url logs-a-b -ApiKey abc -ServiceName sync) { (New-Traced $args[0]).Write('Error', "two`nlines", @{ host = 'x' }, $failure) }
        $stored = @($elastic.Stored)[0]
        $stored._index, $stored.message, $stored.log.level, $stored.log.logger, $stored.service.name | Should -Be 'logs-a-b', "two`nlines", 'error', 'db', 'sync'
        $stored.error.message, $stored.trace.id, $stored.context.host, $stored.process.pid | Should -Be 'outer', $traceId, 'x', $PID
        $stored.'@timestamp' | Should -BeOfType datetime
        @($elastic.Requests)[0].Headers['Authorization'] | Should -Be 'ApiKey abc'
    }

    It 'retries a busy item, counts a refused one, and stores none twice when an answer is lost' {
        $elastic = Start-MockService Elasticsearch @{ Status = 504; Store = $true }, @{}
        $log = Send-Through (New-HardlyElasticsearchSink $elastic.Url) { $args[0].Info('once') }
        $log.WriteErrors, $elastic.Requests.Count | Should -Be 0, 2
        $log = Send-Through (New-HardlyElasticsearchSink $elastic.Url) { param($log) 'busy', 'unmappable', 'fine' | ForEach-Object { $log.Info($_) } }
        $elastic.Stored.message | Sort-Object | Should -Be 'busy', 'fine', 'once'
        $log.WriteErrors | Should -Be 1
    }

    It 'keeps requests under a megabyte' {
        $elastic = Start-MockService Elasticsearch
        $null = Send-Through (New-HardlyElasticsearchSink $elastic.Url) { param($log) 1..25 | ForEach-Object { $log.Info('x' * 90000) } }
        $elastic.Stored.Count | Should -Be 25
        @($elastic.Requests).ForEach({ $_.Bytes.Length }) | Should -BeLessThan 1e6
    }

    It 'does not take a web page for success' {
        $elastic = Start-MockService Elasticsearch @{ Body = '<html>Sign in</html>' }
        (Send-Through (New-HardlyElasticsearchSink $elastic.Url) { $args[0].Info('x') }).WriteErrors | Should -Be 1
    }
}

Describe 'New-HardlySentrySink' {
    AfterEach { Stop-MockService }

    It 'sends events from Warn, with exceptions and breadcrumbs' {
        $sentry = Start-MockService Sentry
        $null = Send-Through (New-HardlySentrySink $sentry.Dsn -Environment test -Release 1.2) {
            param($log)
            $log.Debug('step', @{ n = 1 }); $log.Warn("slow $([char] 0xD83D)", @{ took = @{ ms = 5 } }); (New-Traced $log).Error('failed', $failure)
        }
        $warning, $failed = @($sentry.Stored)
        $warning.level, $warning.extra.took.ms, $warning.environment, $warning.release | Should -Be 'warning', 5, 'test', '1.2'
        $failed.logentry.formatted, $failed.logger, $failed.tags.traceId | Should -Be 'failed', 'db', $traceId
        $failed.breadcrumbs.level | Should -Be 'debug', 'warning'
        $failed.breadcrumbs[0].data.n | Should -Be 1
        $failed.exception.values.value | Should -Be 'inner', 'outer'
        $frame = $failed.exception.values[1].stacktrace.frames[-1]
        $frame.function, $frame.filename, $frame.lineno | Should -Be 'Invoke-Sync', $PSCommandPath, 3
    }

    It 'can raise the level, and leave out exceptions and breadcrumbs' {
        $sentry = Start-MockService Sentry
        $null = Send-Through (New-HardlySentrySink $sentry.Dsn -Level Error -NoExceptions -NoBreadcrumbs) { $args[0].Warn('slow'); $args[0].Error('failed', $failure) }
        $sentry.Stored.Count | Should -Be 1
        @($sentry.Requests)[0].Text | Should -Not -Match '"(breadcrumbs|stacktrace|mechanism)"'
    }

    It 'makes up no release and no user' {
        $sentry = Start-MockService Sentry
        $null = Send-Through (New-HardlySentrySink $sentry.Dsn) { $args[0].Warn('slow') }
        @($sentry.Requests)[0].Text | Should -Not -Match '"release"|"user":\{"'
    }

    It 'fits the largest entry' {
        $sentry = Start-MockService Sentry
        $text = 'é' * 100000
        (Send-Through (New-HardlySentrySink $sentry.Dsn) { $args[0].Error($text, @{ a = $text; b = $text; c = $text; d = $text }) }).WriteErrors | Should -Be 0
    }

    It 'discards and counts as Sentry asks after <Name>' -ForEach @(
        @{ Name = 'a 429'; Reply = @{ Status = 429; Headers = @{ 'Retry-After' = '600' } }; Requests = 1; Errors = 2 }
        @{ Name = 'a limit on errors'; Reply = @{ Headers = @{ 'X-Sentry-Rate-Limits' = '5:span:key, 600:default;error:key' } }; Requests = 1; Errors = 1 }
        @{ Name = 'a limit on something else'; Reply = @{ Headers = @{ 'X-Sentry-Rate-Limits' = '600:transaction:key' } }; Requests = 2; Errors = 0 }
        @{ Name = 'a 503'; Reply = @{ Status = 503 }; Requests = 2; Errors = 1 }
    ) {
        $sentry = Start-MockService Sentry $Reply
        $log = Send-Through (New-HardlySentrySink $sentry.Dsn) { $args[0].Error('same'); $args[0].Error('same') }
        $sentry.Requests.Count, $log.WriteErrors | Should -Be $Requests, $Errors
    }
}
